import { setImmediate } from "node:timers/promises";
import { IS_WORKER } from "../../core/executor/worker_entry.ts";
import type { Routine } from "../../core/executor/routine.ts";
import type { Size } from "../../core/size.ts";
import { converterFrom } from "../../render/colour_conversion.ts";
import { colorimetryOfProfile } from "../common/icc_profile.ts";
import { createKernel, type Kernel } from "./kernel.ts";
import { readSegments } from "./segments.ts";
import { jpegShrink } from "./shrink.ts";
import { readStructure, type Structure } from "./structure.ts";
import { unseenBits } from "./unseen_bits.ts";

/** A JPEG, and the size to decode it to, as it is stored. */
export interface ShrinkJob {
  readonly jpeg: Uint8Array;
  readonly size: Size;
  /** The colour profile to convert from, which `colorimetryOfProfile` must accept. */
  readonly profile?: Uint8Array;
  /** Stops the work on the main thread. Its copy on another thread is empty. */
  readonly signal?: Partial<AbortSignal>;
}

/** On the main thread, other tasks run after this many milliseconds. */
const SLICE = 2;
/** A kernel whose memory has grown beyond this is not kept. */
const MOST_KEPT_BYTES = 16 * 2 ** 20;

let idle: Kernel | undefined;

/** Gives the RGB or grey pixels, or nothing if the file is unusual or damaged, or no kernel can run. */
const routine: Routine<ShrinkJob, Uint8Array | undefined> = {
  module: import.meta.url,
  name: "JPEG decoder",
  yields: true,
  load: () => async (job) => {
    const kernel = idle ?? createKernel();
    if (!kernel) return undefined;
    idle = undefined;
    try {
      return await shrink(kernel, job);
    } catch (error) {
      // A trap is how the kernel declines a file.
      if (!(error instanceof WebAssembly.RuntimeError)) throw error;
    } finally {
      if (kernel.memory.buffer.byteLength <= MOST_KEPT_BYTES) idle = kernel;
      // The next copy then gets memory that is mapped already. `freeBytes` does the same, but
      // importing its module would add 10 ms to a Worker's start.
      if (IS_WORKER) (job.jpeg.buffer as ArrayBuffer).transfer(0);
    }
  },
};

export default routine;

async function shrink(
  kernel: Kernel,
  { jpeg, size, profile, signal }: ShrinkJob,
): Promise<Uint8Array | undefined> {
  const file = kernel.begin(jpeg.length);
  new Uint8Array(kernel.memory.buffer).set(jpeg, file);
  const findMarker = (from: number) =>
    (kernel.findMarker(file + from, file + jpeg.length) || Infinity) - file;
  const structure = readStructure(readSegments(jpeg, "all", findMarker));
  if (!structure) return undefined;
  describe(kernel, structure, size, (part) => file + part.byteOffset - jpeg.byteOffset);

  const strip = kernel.setOutput(size.width, size.height);
  const memory = new Uint8Array(kernel.memory.buffer);
  const rowBytes = size.width * structure.components.length;
  const pixels = new Uint8Array(rowBytes * size.height);
  const convert = profile && converterFrom(colorimetryOfProfile(profile)!, 8, 3);
  let filled = 0, sliceEnd = performance.now() + SLICE;
  for (let rows; (rows = kernel.step()) >= 0;) {
    for (let from = strip; rows-- > 0; from += rowBytes + 1, filled += rowBytes) {
      const row = memory.subarray(from, from + rowBytes);
      convert?.(row);
      pixels.set(row, filled);
    }
    if (IS_WORKER || performance.now() < sliceEnd) continue;
    await setImmediate();
    if (signal?.aborted) return undefined;
    sliceEnd = performance.now() + SLICE;
  }
  return pixels;
}

/** Tells the kernel of the components, and of the scans that can show at `size`. */
function describe(
  kernel: Kernel,
  structure: Structure,
  size: Size,
  addressOf: (part: Uint8Array) => number,
): void {
  const { width, height, scans } = structure;
  kernel.setFrame(width, height, 8 / jpegShrink(structure, size), scans[0].last === 0);
  const components = structure.components.map(({ sampling: [across, down], quantisers }) =>
    kernel.addComponent(across, down, addressOf(quantisers))
  );
  const tables = new Map<Uint8Array | undefined, number>([[undefined, 0]]);
  const tableOf = (definition: Uint8Array | undefined) => {
    if (!tables.has(definition)) tables.set(definition, kernel.readHuffman(addressOf(definition!)));
    return tables.get(definition)!;
  };
  const unseen = unseenBits(structure.components, structure, size);
  for (const { channels, first, last, high, low, restartInterval, data } of scans) {
    const bits = first === 0 ? 0 : unseen[channels[0].index];
    if (bits === Infinity || (high > 0 && low < bits)) continue;
    const start = addressOf(data);
    const scan = kernel.addScan(
      start,
      start + data.length,
      restartInterval,
      first,
      last,
      high,
      low,
      Math.min(bits, low),
      channels.length > 1,
    );
    for (const { index, dc, ac } of channels) {
      kernel.addChannel(scan, components[index], tableOf(dc), tableOf(ac));
    }
  }
}
