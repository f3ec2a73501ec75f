import { freeBytes } from "../executor/garbage.ts";
import type { CacheStats } from "../stats.ts";

const SMALLEST = 256 * 1024;

/** Scratch buffers, for collecting bodies of unknown length. They never reach a caller. */
export class BytePool {
  readonly #free: Uint8Array<ArrayBuffer>[] = [];
  readonly #maxBytes: number;
  #bytes = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** A buffer of at least `length` bytes, with anything in it. */
  take(length: number): Uint8Array<ArrayBuffer> {
    const index = this.#free.findLastIndex((buffer) => buffer.length >= length);
    if (index < 0) return new Uint8Array(2 ** Math.ceil(Math.log2(Math.max(length, SMALLEST))));
    const [buffer] = this.#free.splice(index, 1);
    this.#bytes -= buffer.length;
    return buffer;
  }

  give(buffer: Uint8Array<ArrayBuffer>): void {
    if (buffer.length > this.#maxBytes / 2) return freeBytes(buffer);
    this.#free.push(buffer);
    this.#bytes += buffer.length;
    this.trim(1);
  }

  /** Drops the oldest buffers, down to a share of the capacity. */
  trim(share: number): void {
    while (this.#bytes > this.#maxBytes * share) {
      const oldest = this.#free.shift()!;
      this.#bytes -= oldest.length;
      freeBytes(oldest);
    }
  }

  stats(): CacheStats {
    return { entries: this.#free.length, bytes: this.#bytes, maxBytes: this.#maxBytes };
  }
}
