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
 * One run from `begin` to `clear`. Callbacks may clear or restart the request, so after each one
 * the code checks that its run is still the current one.
 */
interface Run {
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
  #run?: Run;
  /** False while the target has not been told of a clear, as after a pair was paused. */
  #notifiedCleared = false;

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
    return this.#run?.ticket?.isCurrent ?? false;
  }

  begin(): void {
    const last = this.#run;
    if (last?.result) {
      return this.#succeed(last, { ...last.result, dataSource: "memory-cache", timings: NO_TIME });
    }
    const run: Run = this.#run = {};
    this.state = "waiting-for-size";
    this.#notifiedCleared = false;
    const { model, options } = this.#spec;
    const size = model === null || model === undefined ? ORIGINAL : explicitSize(options);
    if (size) this.#load(run, size);
    else this.#askSize(run);
    if (this.#run === run && isRunning(this) && this.#parent.allows(this, "started")) {
      this.#guarded(() => this.#tree.target.onLoadStarted?.(options.placeholder));
    }
  }

  pause(): void {
    if (isRunning(this)) this.clear();
  }

  clear(): void {
    const run = this.#run;
    const wasComplete = this.state === "complete";
    this.#run = undefined;
    this.state = "cleared";
    if (!wasComplete) run?.ticket?.release();
    run?.sizeQuery?.abort();
    if (!this.#notifiedCleared && this.#parent.allows(this, "cleared")) {
      this.#notifiedCleared = true;
      this.#guarded(() => this.#tree.target.onLoadCleared?.(this.#spec.options.placeholder));
    }
    // Only now has the target stopped using the result.
    run?.ticket?.release();
  }

  #askSize(run: Run): void {
    const { target, report } = this.#tree;
    const signal = () => (run.sizeQuery = new AbortController()).signal;
    askSize(
      target,
      this.#spec.options,
      { signal, report },
      (size) => this.#load(run, size),
      (error) => {
        const prefix = this.#tree.engine.failurePrefix(this.#spec.model);
        this.#fail(run, summarise([asGlideError(error, "its target's getSize")], prefix));
      },
    );
  }

  #load(run: Run, size: Size): void {
    if (this.#run !== run) return;
    this.state = "running";
    run.sizeQuery = undefined;
    const { model, type, options, requestId } = this.#spec;
    const { onProgress } = options;
    run.ticket = this.#tree.engine.load({
      model,
      type,
      options,
      requestId,
      size: scaledSize(size, options),
    }, {
      onResult: (result) => this.#succeed(run, result),
      onFailure: (error) => this.#fail(run, error),
      onProgress: onProgress && ((progress) => this.#guarded(() => onProgress(progress))),
    });
    if (this.#run !== run) run.ticket.release();
  }

  #succeed(run: Run, result: LoadResult<unknown>): void {
    if (this.#run !== run) return;
    if (!this.#parent.allows(this, "resource")) return this.clear();
    this.state = "running";
    const isFirstResource = !this.#tree.hasResource;
    this.state = "complete";
    run.result = result;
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
    if (this.#notifyListeners(run, (listener) => listener.onResourceReady?.(resource, info))) {
      this.#guarded(() => this.#tree.target.onResourceReady(resource, info));
    }
  }

  #fail(run: Run, error: GlideError): void {
    if (this.#run !== run) return;
    this.state = "failed";
    const { model, options } = this.#spec;
    const info = {
      model,
      isFirstResource: !this.#tree.hasResource,
      isThumbnail: this.#isThumbnail,
    };
    if (error.outage && !this.#isThumbnail) this.#tree.onOutage(error.outage);
    this.#parent.onFailure(this, error);

    const goesOn = this.#notifyListeners(run, (listener) => listener.onLoadFailed?.(error, info));
    if (!goesOn || !this.#parent.allows(this, "failed")) return;
    const fallback = error.code === "NULL_MODEL" ? options.fallback : undefined;
    const image = fallback ?? options.errorImage ?? options.placeholder;
    this.#guarded(() => this.#tree.target.onLoadFailed?.(image, error));
  }

  /** Returns whether the target is still to be told. */
  #notifyListeners(run: Run, call: (listener: RequestListener) => unknown): boolean {
    let handled = false;
    for (const listener of this.#spec.listeners) {
      if (this.#run !== run) return false;
      if (this.#guarded(() => call(listener)) === true) handled = true;
    }
    return !handled && this.#run === run;
  }

  #guarded(call: () => unknown): unknown {
    return guarded(this.#tree.report, call);
  }
}
