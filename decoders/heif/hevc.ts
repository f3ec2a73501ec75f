import { readBytes } from "../../core/platform.ts";
import type { Size } from "../../core/size.ts";
import type { Coding } from "./appearance.ts";
import { Fields } from "./fields.ts";
import { damaged } from "../../core/picture/damage.ts";

/** One HEVC picture: the body of its `hvcC` box, and its data. */
export interface CodedPicture {
  readonly configuration: Uint8Array;
  readonly data: Uint8Array;
}

/** One channel of a decoded picture, in the decoder's memory. */
export interface Plane extends Size {
  readonly samples: Uint8Array | Uint16Array;
  /** The samples from one row to the next. */
  readonly stride: number;
  readonly bits: number;
}

export interface Decoded {
  /** Luma, and the two of chroma unless it is grey. */
  readonly planes: readonly Plane[];
  /** What the bitstream says, which counts if the container says nothing. */
  readonly coding: Coding;
}

/** libde265's C functions, as libheif-js exports them. Every pointer is a number. */
type Library =
  & Record<`_de265_${string}` | "_malloc" | "_free", (...values: number[]) => number>
  & { HEAPU8: Uint8Array; HEAPU16: Uint16Array; HEAP32: Int32Array };

const PAGE = 65_536;

/** An HEVC decoder in WebAssembly. It blocks, so it belongs in a Worker. */
export class Hevc {
  #maxBytes = 0;
  readonly #library: Library;
  /** Where C functions leave a second result. */
  readonly #out: number;
  /** Its memory before any picture, less the zeros at the end. */
  readonly #pristine: Uint8Array;

  static async load(): Promise<Hevc> {
    const wasm = new URL(import.meta.resolve("libheif-js/libheif-wasm/libheif.wasm"));
    const { default: create } = await import("libheif-js/libheif-wasm/libheif.js");
    return new Hevc(create as never, new WebAssembly.Module(await readBytes(wasm)));
  }

  private constructor(create: (settings: object) => Library, module: WebAssembly.Module) {
    const instantiateWasm = (
      imports: WebAssembly.Imports,
      receive: (instance: WebAssembly.Instance) => unknown,
    ) => {
      const instance = new WebAssembly.Instance(module, imports);
      for (const value of Object.values(instance.exports)) {
        if (value instanceof WebAssembly.Memory) this.#bound(value);
      }
      return receive(instance);
    };
    this.#library = create({ instantiateWasm, print() {}, printErr() {} });
    this.#out = this.#library._malloc(4);
    const { HEAP32, HEAPU8 } = this.#library;
    let words = HEAP32.length;
    while (HEAP32[words - 1] === 0) words--;
    this.#pristine = HEAPU8.slice(0, 4 * words);
  }

  /**
   * Forgets all earlier pictures, which would show wherever a damaged one lacks pixels. From now on
   * its memory may grow to `maxBytes`, whatever a bitstream asks for.
   */
  reset(maxBytes: number): void {
    this.#library.HEAPU8.fill(0, this.#pristine.length).set(this.#pristine);
    this.#maxBytes = maxBytes;
  }

  /** Decodes a picture and gives it to `use`. Its planes last only for that call. */
  decode(picture: CodedPicture, use: (decoded: Decoded) => void): void {
    const library = this.#library;
    const decoder = library._de265_new_decoder();
    try {
      for (const unit of unitsOf(picture)) this.#push(decoder, unit);
      library._de265_flush_data(decoder);
      use(this.#describe(this.#firstImage(decoder)));
    } finally {
      library._de265_free_decoder(decoder);
    }
  }

  #bound(memory: WebAssembly.Memory): void {
    const grow = memory.grow.bind(memory);
    memory.grow = (pages) => {
      // Emscripten takes an error here for a failed allocation.
      if (memory.buffer.byteLength + pages * PAGE > this.#maxBytes) throw new RangeError("no room");
      return grow(pages);
    };
  }

  #push(decoder: number, unit: Uint8Array): void {
    const library = this.#library;
    const pointer = library._malloc(unit.length);
    if (!pointer) throw damaged("heic", "a tile needs more memory than its size explains");
    library.HEAPU8.set(unit, pointer);
    library._de265_push_NAL(decoder, pointer, unit.length, 0, 0, 0);
    library._free(pointer);
  }

  #firstImage(decoder: number): number {
    const library = this.#library;
    for (;;) {
      const error = library._de265_decode(decoder, this.#out);
      const image = error ? 0 : library._de265_get_next_picture(decoder);
      if (image) return image;
      if (error || !library.HEAP32[this.#out / 4]) {
        throw damaged("heic", "a tile cannot be decoded");
      }
    }
  }

  #describe(image: number): Decoded {
    const library = this.#library;
    const channels = library._de265_get_chroma_format(image) === 0 ? [0] : [0, 1, 2];
    const planes = channels.map((channel): Plane => {
      const bits = library._de265_get_bits_per_pixel(image, channel);
      const heap = bits > 8 ? library.HEAPU16 : library.HEAPU8;
      const start = library._de265_get_image_plane(image, channel, this.#out);
      return {
        width: library._de265_get_image_width(image, channel),
        height: library._de265_get_image_height(image, channel),
        samples: heap.subarray(start / heap.BYTES_PER_ELEMENT),
        stride: library.HEAP32[this.#out / 4] / heap.BYTES_PER_ELEMENT,
        bits,
      };
    });
    const matrix = library._de265_get_image_matrix_coefficients(image);
    const isFullRange = library._de265_get_image_full_range_flag(image) !== 0;
    return { planes, coding: { matrix, isFullRange } };
  }
}

/** The parameter sets, and then the picture's own network abstraction layer units. */
function* unitsOf({ configuration, data }: CodedPicture): Generator<Uint8Array> {
  try {
    const sets = new Fields(configuration, 21);
    const lengthSize = (sets.next(1) & 3) + 1;
    for (let kinds = sets.next(1); kinds > 0; kinds--) {
      sets.take(1);
      for (let count = sets.next(2); count > 0; count--) yield sets.take(sets.next(2));
    }
    for (const units = new Fields(data); units.at < data.length;) {
      yield units.take(units.next(lengthSize));
    }
  } catch (error) {
    throw error instanceof RangeError ? damaged("heic", "its pixels end early") : error;
  }
}
