import { type LoadResult, NO_TIME } from "../engine/load.ts";
import type { Ticket } from "../engine/ticket.ts";
import { asGlideError, type GlideError, summarise } from "../error.ts";
import { guarded } from "../report.ts";
import { ORIGINAL, type Size } from "../size.ts";
import {
  type Coordinator,
  isRunning,
  type Request,
  type RequestState,
  type RequestTree,
} from "./request.ts";
import { explicitSize, type RequestSpec, scaledSize } from "./request_spec.ts";
import type { RequestListener } from "./target.ts";
import { askSize } from "./target_size.ts";

/**
 * One run from `begin` to `clear`. Callbacks may clear or restart the request, so after each one the
 * code checks that its attempt is still the current one.
 */
interface Attempt {
  sizeQuery?: AbortController;
  ticket?: Ticket;
  result?: LoadResult<unknown>;
}

/** The state machine of one load into a target. */
export class SingleRequest implements Request {
  state: RequestState = "pending";
  readonly #spec: RequestSpec;
  readonly #tree: RequestTree;
  readonly #parent: Coordinator;
  readonly #isThumbnail: boolean;
  #attempt?: Attempt;
  /** False while the target has not been told of a clear, as after a pair was paused. */
  #toldCleared = false;

  constructor(spec: RequestSpec, tree: RequestTree, parent: Coordinator, isThumbnail: boolean) {
    this.#spec = spec;
    this.#tree = tree;
    this.#parent = parent;
    this.#isThumbnail = isThumbnail;
  }

  get hasResource(): boolean {
    return this.state === "complete";
  }

  get isCurrent(): boolean {
    return this.#attempt?.ticket?.isCurrent ?? false;
  }

  begin(): void {
    const held = this.#attempt;
    if (held?.result) {
      return this.#succeed(held, { ...held.result, dataSource: "memory-cache", timings: NO_TIME });
    }
    const attempt: Attempt = this.#attempt = {};
    this.state = "waiting-for-size";
    this.#toldCleared = false;
    const { model, options } = this.#spec;
    const size = model === null || model === undefined ? ORIGINAL : explicitSize(options);
    if (size) this.#load(attempt, size);
    else this.#askSize(attempt);
    if (this.#attempt === attempt && isRunning(this) && this.#parent.allows(this, "started")) {
      this.#guarded(() => this.#tree.target.onLoadStarted?.(options.placeholder));
    }
  }

  pause(): void {
    if (isRunning(this)) this.clear();
  }

  clear(): void {
    const attempt = this.#attempt;
    const wasComplete = this.state === "complete";
    this.#attempt = undefined;
    this.state = "cleared";
    if (!wasComplete) attempt?.ticket?.release();
    attempt?.sizeQuery?.abort();
    if (!this.#toldCleared && this.#parent.allows(this, "cleared")) {
      this.#toldCleared = true;
      this.#guarded(() => this.#tree.target.onLoadCleared?.(this.#spec.options.placeholder));
    }
    // Only now has the target stopped using the result.
    attempt?.ticket?.release();
  }

  #askSize(attempt: Attempt): void {
    const { target, report } = this.#tree;
    const signal = () => (attempt.sizeQuery = new AbortController()).signal;
    askSize(
      target,
      this.#spec.options,
      { signal, report },
      (size) => this.#load(attempt, size),
      (error) => {
        const prefix = this.#tree.engine.failurePrefix(this.#spec.model);
        this.#fail(attempt, summarise([asGlideError(error, "its target's getSize")], prefix));
      },
    );
  }

  #load(attempt: Attempt, size: Size): void {
    if (this.#attempt !== attempt) return;
    this.state = "running";
    attempt.sizeQuery = undefined;
    const { model, type, options, requestId } = this.#spec;
    const { onProgress } = options;
    attempt.ticket = this.#tree.engine.load({
      model,
      type,
      options,
      requestId,
      size: scaledSize(size, options),
    }, {
      onResult: (result) => this.#succeed(attempt, result),
      onFailure: (error) => this.#fail(attempt, error),
      onProgress: onProgress && ((progress) => this.#guarded(() => onProgress(progress))),
    });
    if (this.#attempt !== attempt) attempt.ticket.release();
  }

  #succeed(attempt: Attempt, result: LoadResult<unknown>): void {
    if (this.#attempt !== attempt) return;
    if (!this.#parent.allows(this, "resource")) return this.clear();
    this.state = "running";
    const isFirstResource = !this.#tree.hasResource;
    this.state = "complete";
    attempt.result = result;
    this.#parent.onSuccess(this, result);

    const { model, options: { transition } } = this.#spec;
    const { resource, ...facts } = result;
    const plays = result.dataSource !== "memory-cache" &&
      (isFirstResource || !transition?.firstResourceOnly);
    const isThumbnail = this.#isThumbnail;
    const info = {
      ...facts,
      model,
      isFirstResource,
      isThumbnail,
      transition: plays ? transition : undefined,
    };
    if (this.#tellListeners(attempt, (listener) => listener.onResourceReady?.(resource, info))) {
      this.#guarded(() => this.#tree.target.onResourceReady(resource, info));
    }
  }

  #fail(attempt: Attempt, error: GlideError): void {
    if (this.#attempt !== attempt) return;
    this.state = "failed";
    const { model, options } = this.#spec;
    const info = {
      model,
      isFirstResource: !this.#tree.hasResource,
      isThumbnail: this.#isThumbnail,
    };
    if (error.outage && !this.#isThumbnail) this.#tree.onOutage(error.outage);
    this.#parent.onFailure(this, error);

    const goesOn = this.#tellListeners(attempt, (listener) => listener.onLoadFailed?.(error, info));
    if (!goesOn || !this.#parent.allows(this, "failed")) return;
    const fallback = error.code === "NULL_MODEL" ? options.fallback : undefined;
    const image = fallback ?? options.errorImage ?? options.placeholder;
    this.#guarded(() => this.#tree.target.onLoadFailed?.(image, error));
  }

  /** Returns whether the target is still to be told. */
  #tellListeners(attempt: Attempt, call: (listener: RequestListener) => unknown): boolean {
    let handled = false;
    for (const listener of this.#spec.listeners) {
      if (this.#attempt !== attempt) return false;
      if (this.#guarded(() => call(listener)) === true) handled = true;
    }
    return !handled && this.#attempt === attempt;
  }

  #guarded(call: () => unknown): unknown {
    return guarded(this.#tree.report, call);
  }
}
