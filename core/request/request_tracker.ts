import type { LoadResult } from "../engine/load.ts";
import { guarded } from "../report.ts";
import { WeakCollection } from "../weak_collection.ts";
import { fingerprintOf } from "./build_request.ts";
import type { Lifecycle } from "./lifecycle.ts";
import { isRunning, type Runtime } from "./request.ts";
import type { RequestSpec } from "./request_spec.ts";
import { RootRequest } from "./root_request.ts";
import type { Target } from "./target.ts";

/** Each target's request, whichever manager it belongs to. */
const bindings = new WeakMap<Target<unknown>, { request: RootRequest; fingerprint: string }>();

export const DESTROYED = "its owner was destroyed";

const NO_TARGET: Target<unknown> = { onResourceReady() {} };

/** The requests of one owner, and what pausing, resuming and ending do to them. */
export class RequestTracker {
  readonly runtime: Runtime;
  isPaused = false;
  readonly #strong = new Set<RootRequest>();
  /** Finished requests of the application, which never ends. Each lives as long as its target. */
  readonly #weak?: WeakCollection<RootRequest>;
  readonly #lifecycle?: Lifecycle;
  #endedBecause?: string;

  /** With no `lifecycle`, the owner is the application. */
  constructor(runtime: Runtime, lifecycle: Lifecycle | undefined) {
    this.runtime = runtime;
    this.#lifecycle = lifecycle;
    if (!lifecycle) this.#weak = new WeakCollection();
  }

  /** Why new requests are refused. Another owner's callback may get here before `end` does. */
  get #refusalReason(): string | undefined {
    return this.#endedBecause ?? (this.#lifecycle?.state === "destroyed" ? DESTROYED : undefined);
  }

  get requests(): RootRequest[] {
    return [...this.#weak?.members() ?? [], ...this.#strong];
  }

  into(spec: RequestSpec, target: Target<unknown>): void {
    guarded(this.runtime.report, () => target.onRequestSet?.());
    if (this.#refusalReason) return this.clearTarget(target, this.#refusalReason);
    const fingerprint = fingerprintOf(spec, this.runtime.engine);
    const previous = bindings.get(target);
    if (
      previous?.fingerprint === fingerprint && previous.request.tracker === this &&
      previous.request.isReusable
    ) {
      return previous.request.repeat();
    }
    // Bound first: should the old request's `onLoadCleared` start a third, that one wins.
    const request = new RootRequest(spec, target, this);
    bindings.set(target, { request, fingerprint });
    this.holdStrongly(request);
    previous?.request.drop();
    request.begin();
  }

  async execute(spec: RequestSpec, signal: AbortSignal | undefined): Promise<LoadResult<unknown>> {
    const { promise, resolve, reject } = Promise.withResolvers<LoadResult<unknown>>();
    const request = new RootRequest(spec, NO_TARGET, this, { resolve, reject });
    const onAbort = () => request.drop("its signal was aborted", signal?.reason);
    signal?.addEventListener("abort", onAbort);
    this.holdStrongly(request);
    try {
      if (signal?.aborted) onAbort();
      if (this.#refusalReason) request.drop(this.#refusalReason);
      request.begin();
      return await promise;
    } finally {
      signal?.removeEventListener("abort", onAbort);
      request.drop();
    }
  }

  /** Stops the unfinished requests. */
  pause(): void {
    this.isPaused = true;
    for (const request of this.requests) if (this.isPaused) request.pause();
  }

  /** Clears the finished requests too. */
  pauseAll(): void {
    this.isPaused = true;
    for (const request of this.requests) {
      if (!this.isPaused) return;
      if (isRunning(request) || request.hasResource) request.clear();
      else request.pause();
    }
  }

  resume(): void {
    this.isPaused = false;
    for (const request of this.requests) if (needsLoading(request)) request.begin();
  }

  /** Starts the running and failed requests afresh. */
  restart(): void {
    const requests = this.requests.filter(needsLoading);
    // Clear all before restarting any, or they would rejoin a stalled download.
    for (const request of requests) if (request.state !== "cleared") request.clear();
    for (const request of requests) if (needsLoading(request)) request.begin();
  }

  notifyTargets(event: "onStart" | "onStop" | "onDestroy"): void {
    for (const request of this.requests) {
      if (isBound(request)) guarded(this.runtime.report, () => request.target[event]?.());
    }
  }

  /** Drops every request, and refuses new ones. */
  end(why: string): void {
    if (this.#endedBecause) return;
    this.#endedBecause = why;
    this.notifyTargets("onDestroy");
    for (const request of this.requests) {
      if (isBound(request)) this.clearTarget(request.target, why);
      request.drop(why);
    }
  }

  /** Clears and forgets a target's request, whichever tracker has it. */
  clearTarget(target: Target<unknown>, why = "its request was cleared"): void {
    const request = bindings.get(target)?.request;
    guarded(this.runtime.report, () => target.onRequestDropped?.(why));
    request?.drop();
  }

  /** Drops the requests of targets. A promise has no target to clear, so it stays. */
  clearTargets(): void {
    for (const request of this.requests) if (isBound(request)) this.clearTarget(request.target);
  }

  holdStrongly(request: RootRequest): void {
    this.#weak?.delete(request);
    this.#strong.add(request);
  }

  holdWeakly(request: RootRequest): void {
    if (!this.#weak || request.target === NO_TARGET || request.hadOutage) return;
    if (this.#strong.delete(request)) this.#weak.add(request);
  }

  forget(request: RootRequest): void {
    this.#strong.delete(request);
    this.#weak?.delete(request);
    if (isBound(request)) bindings.delete(request.target);
  }
}

/** Whether the request is still the one that its target has. */
function isBound(request: RootRequest): boolean {
  return bindings.get(request.target)?.request === request;
}

/** A request that shows its error request's picture because of an outage must also load again. */
function needsLoading(request: RootRequest): boolean {
  return request.state !== "complete" || request.hadOutage || request.needsRedelivery;
}
