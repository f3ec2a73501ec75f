import { cancelled, GlideError, messageOf } from "../core/error.ts";
import { checkLimit, type Limits } from "../core/limits.ts";
import { redactUrlsIn } from "../core/redact.ts";
import type { FetchContext, LoadData } from "../core/registry/model_loader.ts";
import { Watchdog } from "./watchdog.ts";

const recordings = new WeakMap<ReadableStream, Recording>();

/** A stream of bytes. It has no key, so the engine reads it and names it by its content. */
export function streamSource(stream: ReadableStream): LoadData<Uint8Array> {
  return {
    label: "a ReadableStream",
    // A stream is as likely an upload as a file, and a slow one must not hold up the disk queue.
    fetcher: { dataSource: "remote", loadData: (context) => read(stream, context) },
  };
}

async function read(stream: ReadableStream, context: FetchContext): Promise<Uint8Array> {
  const recording = recordings.get(stream) ?? new Recording(stream, context.limits);
  recordings.set(stream, recording);
  using watchdog = new Watchdog(context.timeouts, context.signal);
  try {
    return await context.read(watchdog.watch(recording.play(watchdog.signal)));
  } catch (error) {
    throw watchdog.timeout ?? error;
  }
}

/**
 * All that a stream has given. A stream can be read only once, but a builder can be used again and
 * a paused request restarts, so it is read to its end even while no load waits for it.
 */
class Recording {
  readonly #chunks: Uint8Array[] = [];
  readonly #waiting = new Set<() => void>();
  #outcome?: "ended" | GlideError;

  constructor(stream: ReadableStream, limits: Limits) {
    if (stream.locked) {
      throw new GlideError("INVALID_OPTION", "the stream is locked: something else is reading it");
    }
    this.#record(stream, limits);
  }

  /** Every chunk from the first. */
  async *play(signal: AbortSignal): AsyncGenerator<Uint8Array> {
    let wake = () => {};
    const onChange = () => wake();
    this.#waiting.add(onChange);
    signal.addEventListener("abort", onChange);
    try {
      for (let next = 0; !signal.aborted;) {
        if (this.#outcome instanceof GlideError) throw this.#outcome;
        if (next < this.#chunks.length) yield this.#chunks[next++];
        else if (this.#outcome === "ended") return;
        else await new Promise<void>((resolve) => wake = resolve);
      }
      throw cancelled();
    } finally {
      this.#waiting.delete(onChange);
      signal.removeEventListener("abort", onChange);
    }
  }

  async #record(stream: ReadableStream, limits: Limits): Promise<void> {
    let length = 0;
    try {
      // Leaving this loop early cancels the stream.
      for await (const chunk of stream) {
        if (!(chunk instanceof Uint8Array)) {
          throw new GlideError("INVALID_OPTION", "the stream's chunks must be Uint8Arrays");
        }
        checkLimit(limits, "maxSourceBytes", "the stream", length += chunk.length);
        // A producer may fill the same buffer again.
        this.#chunks.push(new Uint8Array(chunk));
        for (const wake of this.#waiting) wake();
      }
      this.#outcome = "ended";
    } catch (error) {
      this.#chunks.length = 0;
      this.#outcome = error instanceof GlideError ? error : new GlideError(
        "NETWORK",
        `the stream failed before its end: ${redactUrlsIn(messageOf(error))}`,
        { causes: [error] },
      );
    }
    for (const wake of this.#waiting) wake();
  }
}
