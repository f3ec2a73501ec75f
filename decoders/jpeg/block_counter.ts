import { MARKER, type Segment } from "./segments.ts";

const AC = 16, SIXTEEN_ZEROS = 0xf0;

/** Walks the Huffman codes of a sequential scan, only to tell whether its blocks are all there. */
export class BlockCounter {
  /** False once a block was missing or malformed. */
  isValid = true;
  /** By class and number: how many codes there are of each length, and then their symbols. */
  readonly #tables: Uint8Array[] = [];
  readonly #data: Uint8Array;
  #restartInterval = 0;
  #units = 0;
  #at = 0;
  #byte = 0;
  #bitsLeft = 0;

  constructor(segments: readonly Segment[], scan: Segment) {
    this.#data = scan.whole.subarray(4 + scan.body.length);
    for (const { marker, body } of segments) {
      if (marker === MARKER.restartInterval) this.#restartInterval = body[0] << 8 | body[1];
      for (let at = 0; marker === MARKER.huffmanTables && at < body.length;) {
        const table = this.#tables[body[at]] = body.subarray(at + 1);
        at += table.subarray(0, 16).reduce((sum, count) => sum + count, 17);
      }
    }
  }

  /** Passes one unit of blocks. Each is given by its two table numbers, as a scan lists them. */
  skipUnit(blocks: readonly number[]): void {
    if (this.#units > 0 && this.#units % this.#restartInterval === 0) {
      this.#at += 2;
      this.#bitsLeft = 0;
    }
    this.#units++;
    for (const tables of blocks) {
      this.#skipValue(this.#tables[tables >> 4]);
      for (let coefficient = 1; coefficient < 64 && this.isValid; coefficient++) {
        const symbol = this.#skipValue(this.#tables[AC + (tables & 15)]);
        if ((symbol & 15) === 0 && symbol !== SIXTEEN_ZEROS) break;
        coefficient += symbol >> 4;
      }
    }
  }

  /** Passes a code and the bits that follow it, and gives its symbol. */
  #skipValue(table: Uint8Array | undefined): number {
    // Codes of one length are consecutive, so `rank` says which of them this is.
    for (let length = 0, rank = 0, first = 16; table && length < 16; length++) {
      rank = 2 * rank + this.#bit();
      if (rank < table[length]) {
        const symbol = table[first + rank];
        for (let bits = symbol & 15; bits > 0; bits--) this.#bit();
        return symbol;
      }
      rank -= table[length];
      first += table[length];
    }
    this.isValid = false;
    return 0;
  }

  #bit(): number {
    if (this.#bitsLeft === 0) {
      if (this.#at >= this.#data.length) this.isValid = false;
      this.#byte = this.#data[this.#at++] ?? 0;
      if (this.#byte === 0xff) this.#at++; // A zero follows, so that it is no marker.
      this.#bitsLeft = 8;
    }
    return this.#byte >> --this.#bitsLeft & 1;
  }
}
