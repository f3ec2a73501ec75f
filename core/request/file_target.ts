import { cancelled, type GlideError } from "../error.ts";
import { outputPath, writeAtomically } from "../output_file.ts";
import { redact } from "../redact.ts";
import { EncodedImage } from "../results.ts";
import { invalid } from "../validate.ts";
import type { ResourceInfo, Target } from "./target.ts";

/**
 * A target that writes each image to a file, as a builder's `toFile` does, for a request that is to
 * follow its owner or to show a thumbnail first.
 */
export class FileTarget implements Target<EncodedImage> {
  /** The file's path. */
  readonly path: string;
  #outcome = ignorablePromise();
  #isSettled = false;
  #writes: Promise<unknown> = Promise.resolve();

  /** Nothing is written until an image arrives. */
  constructor(path: string | URL) {
    this.path = outputPath("A FileTarget's path", path);
  }

  /**
   * Resolves when the latest request's image is in the file. It rejects if the load or the write
   * fails, or the request is cleared for good first; it may be ignored.
   */
  get done(): Promise<void> {
    return this.#outcome.promise;
  }

  /** Makes `done` wait for this request. */
  onLoadStarted(): void {
    if (this.#isSettled) this.#outcome = ignorablePromise();
    this.#isSettled = false;
  }

  /** Writes the image, after any earlier one. */
  onResourceReady(image: EncodedImage, { isThumbnail }: ResourceInfo): void {
    const written = this.#writes.then(() => this.#write(image));
    this.#writes = written.catch(() => {});
    if (isThumbnail) this.onLoadStarted();
    else this.#settle(written);
  }

  /** Rejects `done`. The file stays as it is. */
  onLoadFailed(_errorImage: unknown, error: GlideError): void {
    this.#settle(Promise.reject(error));
  }

  /** Rejects `done` once the thumbnail is in the file. */
  onThumbnailKept(error: GlideError): void {
    this.#settle(this.#writes.then(() => Promise.reject(error)));
  }

  /** Makes `done` wait for a new request, also one that is paused or refused. */
  onRequestSet(): void {
    this.onLoadStarted();
  }

  /** Rejects `done` if it still waits. */
  onRequestDropped(why: string): void {
    if (this.#isSettled) return;
    this.#settle(Promise.reject(cancelled(`${redact(this.path)} was not written: ${why}`)));
  }

  #settle(outcome: Promise<void>): void {
    this.onLoadStarted();
    this.#isSettled = true;
    this.#outcome.resolve(outcome);
  }

  async #write(image: EncodedImage): Promise<void> {
    if (!(image instanceof EncodedImage)) {
      throw invalid("A FileTarget's result", "an EncodedImage", image);
    }
    await writeAtomically(this.path, image.bytes);
  }
}

function ignorablePromise(): PromiseWithResolvers<void> {
  const outcome = Promise.withResolvers<void>();
  outcome.promise.catch(() => {});
  return outcome;
}
