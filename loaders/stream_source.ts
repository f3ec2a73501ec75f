import { EventEmitter } from "node:events";
import { cancelled, GlideError, messageOf } from "../core/error.ts";
import { checkLimit, type Limits } from "../core/limits.ts";
import { redact, redactUrlsIn } from "../core/redact.ts";
import type { FetchContext, LoadData } from "../core/registry/model_loader.ts";
import { fileError } from "./file_source.ts";
import { Watchdog } from "./watchdog.ts";

/** A web stream, a Node stream, or any other source of chunks. */
type Stream = AsyncIterable<unknown>;

/** A Request or a Response, of this runtime or of a library that brings its own. */
interface HasBody {
  readonly body: Stream | null;
  readonly bodyUsed: boolean;
}

const recordings = new WeakMap<Stream, Recording>();

export function isAsyncIterable(value: unknown): value is Stream {
  return typeof Object(value)[Symbol.asyncIterator] === "function";
}

export function hasBody(value: unknown): value is HasBody {
  const { body, bodyUsed } = Object(value);
  return typeof bodyUsed === "boolean" && (body === null || isAsyncIterable(body));
}

export function isResponse(value: unknown): value is Response {
  return typeof Object(value).status === "number" && hasBody(value);
}

/** A stream of bytes. It has no cache key, so the engine reads it and hashes the bytes. */
export function streamSource(stream: Stream, label = "a stream"): LoadData<Uint8Array> {
  // A Node stream that fails before it is read would end the process. The read reports the error.
  if (stream instanceof EventEmitter && !stream.listenerCount("error")) {
    stream.on("error", () => {});
  }
  // A stream is as likely an upload as a file, and a slow one must not hold up the disk queue.
  return { label, fetcher: { dataSource: "remote", loadData: (context) => read(stream, context) } };
}

/** The body of a Request or a Response. */
export function bodySource({ body, bodyUsed }: HasBody, label: string): LoadData<Uint8Array> {
  if (!body) return failing(label, new GlideError("UNSUPPORTED_FORMAT", "it is empty"));
  return bodyUsed && !recordings.has(body) ? failing(label, consumed()) : streamSource(body, label);
}

/** A Response that the caller fetched. */
export function responseSource(response: Response): LoadData<Uint8Array> {
  const { ok, status, url } = response;
  const label = url ? `the response from ${redact(url)}` : "a Response";
  if (ok) return bodySource(response, label);
  const code = status === 404 || status === 410 ? "NOT_FOUND" : "HTTP_STATUS";
  return failing(label, new GlideError(code, `its status is ${status}`, { status }));
}

/** A source that always fails with `error`, and has `label` in the message. */
export function failing(label: string, error: GlideError): LoadData<Uint8Array> {
  return { label, fetcher: { dataSource: "local", loadData: () => Promise.reject(error) } };
}

function consumed(): GlideError {
  return new GlideError("INVALID_OPTION", "something else has read it already");
}

async function read(stream: Stream, context: FetchContext): Promise<Uint8Array> {
  const recording = recordings.get(stream) ?? new Recording(stream, context.limits);
  recordings.set(stream, recording);
  const watchdog = new Watchdog(context.timeouts, context.signal);
  try {
    return await context.read(watchdog.watch(recording.play(watchdog.signal)));
  } catch (error) {
    throw watchdog.timeout ?? error;
  } finally {
    watchdog[Symbol.dispose]();
  }
}

/**
 * Buffers a stream for replay. A stream can be read only once, but a builder can be used again and
 * a paused request restarts, so it is read to its end even while no load waits for it.
 */
class Recording {
  readonly #chunks: Uint8Array[] = [];
  readonly #waiting = new Set<() => void>();
  #outcome?: "ended" | GlideError;

  constructor(stream: Stream, limits: Limits) {
    const { locked, readableEnded } = Object(stream);
    if (readableEnded) throw consumed();
    if (locked) {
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

  async #record(stream: Stream, limits: Limits): Promise<void> {
    let length = 0;
    try {
      // Leaving this loop early cancels the stream.
      for await (const chunk of stream) {
        if (!(chunk instanceof Uint8Array)) {
          throw new GlideError(
            "INVALID_OPTION",
            `the stream's chunks must be Uint8Arrays, but one is of type ${typeof chunk}`,
          );
        }
        checkLimit(limits, "maxSourceBytes", "the stream", length += chunk.length);
        // A producer may fill the same buffer again.
        this.#chunks.push(new Uint8Array(chunk));
        for (const wake of this.#waiting) wake();
      }
      this.#outcome = "ended";
    } catch (error) {
      this.#chunks.length = 0;
      this.#outcome = streamError(error);
    }
    for (const wake of this.#waiting) wake();
  }
}

function streamError(error: unknown): GlideError {
  if (error instanceof GlideError) return error;
  if (Object(error).syscall === "open") return fileError(error);
  const why = `the stream failed before its end: ${redactUrlsIn(messageOf(error))}`;
  return new GlideError("NETWORK", why, { causes: [error] });
}
