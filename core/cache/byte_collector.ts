import { freeBytes } from "../executor/garbage.ts";
import type { BytePool } from "./byte_pool.ts";

/** Blocks double up to this size. */
const LARGEST_BLOCK = 4 * 2 ** 20;

/**
 * Joins the chunks of a body in little more memory than the body's own. One buffer that grew would
 * leave each earlier copy to the garbage collector.
 */
export class ByteCollector {
  length = 0;
  readonly #pool: BytePool;
  /** With a known length, the bytes go straight to their final place. */
  readonly #expected: Uint8Array<ArrayBuffer>;
  readonly #blocks: Uint8Array<ArrayBuffer>[];
  /** The unused end of the last block. */
  #free: Uint8Array;

  constructor(pool: BytePool, expectedBytes = 0) {
    this.#pool = pool;
    this.#free = this.#expected = new Uint8Array(expectedBytes);
    this.#blocks = [this.#expected];
  }

  add(chunk: Uint8Array): void {
    this.length += chunk.length;
    while (chunk.length > this.#free.length) {
      this.#free.set(chunk.subarray(0, this.#free.length));
      chunk = chunk.subarray(this.#free.length);
      const block = this.#pool.take(Math.min(this.length, LARGEST_BLOCK));
      this.#blocks.push(block);
      this.#free = block;
    }
    this.#free.set(chunk);
    this.#free = this.#free.subarray(chunk.length);
  }

  /** All the bytes, in an array of their own. */
  finish(): Uint8Array<ArrayBuffer> {
    if (this.length === this.#expected.length) return this.#blocks.pop()!;
    const whole = new Uint8Array(this.length);
    for (let at = 0, block; (block = this.#blocks.shift());) {
      const used = block.subarray(0, this.length - at);
      whole.set(used, at);
      at += used.length;
      this.#release(block);
    }
    return whole;
  }

  /** Gives up whatever `finish` has not taken. */
  discard(): void {
    for (const block of this.#blocks.splice(0)) this.#release(block);
  }

  #release(block: Uint8Array<ArrayBuffer>): void {
    if (block === this.#expected) freeBytes(block);
    else this.#pool.give(block);
  }
}
