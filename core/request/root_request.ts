import type { Engine } from "../engine/engine.ts";
import type { LoadResult } from "../engine/load.ts";
import { cancelled, type GlideError, type Outage } from "../error.ts";
import { guarded, type Report } from "../report.ts";
import { buildRequest } from "./build_request.ts";
import {
  type Coordinator,
  isRunning,
  type Request,
  type RequestState,
  type RequestTree,
  type Runtime,
} from "./request.ts";
import type { RequestSpec } from "./request_spec.ts";
import type { Target } from "./target.ts";

/** Takes the final outcome of a request that has no target of the user's. */
export interface Settlement {
  resolve(result: LoadResult<unknown>): void;
  reject(error: GlideError): void;
}

/** What a request needs of the tracker that holds it. */
export interface Tracking {
  readonly runtime: Runtime;
  readonly isPaused: boolean;
  holdStrongly(request: RootRequest): void;
  holdWeakly(request: RootRequest): void;
  forget(request: RootRequest): void;
}

/** The top of a request tree: what a manager tracks, from `into` or `submit` until it is dropped. */
export class RootRequest implements RequestTree, Coordinator {
  readonly target: Target<unknown>;
  readonly tracker: Tracking;
  readonly engine: Engine;
  readonly report: Report;
  /** Whether the primary request last failed to reach its origin. */
  hadOutage = false;
  /** Whether the target repeated a complete request during a pause, and awaits its result. */
  needsRedelivery = false;
  readonly #spec: RequestSpec;
  readonly #request: Request;
  readonly #settlement?: Settlement;
  readonly #rechecks: (Disposable | undefined)[] = [];
  #isDropped = false;
  #wasBegunOrCleared = false;

  constructor(
    spec: RequestSpec,
    target: Target<unknown>,
    tracker: Tracking,
    settlement?: Settlement,
  ) {
    this.target = target;
    this.tracker = tracker;
    this.engine = tracker.runtime.engine;
    this.report = tracker.runtime.report;
    this.#spec = spec;
    this.#settlement = settlement;
    this.#request = buildRequest(spec, this, this);
  }

  get state(): RequestState {
    return this.#request.state;
  }

  get hasResource(): boolean {
    return this.#request.hasResource;
  }

  /** Whether this can serve an equivalent new request: not if its result is out of date. */
  get isReusable(): boolean {
    return !this.#isDropped && (this.state !== "complete" || this.#request.isCurrent);
  }

  /** Begins the request, or while its manager is paused only shows the placeholder. */
  begin(): void {
    if (this.#isDropped || isRunning(this)) return;
    if (this.tracker.isPaused) return this.state === "complete" ? undefined : this.clear();
    this.#wasBegunOrCleared = true;
    this.hadOutage = this.needsRedelivery = false;
    this.#stopRechecking();
    this.tracker.holdStrongly(this);
    this.#request.begin();
  }

  /** Reuses this request for an equivalent new one, and delivers its result again. */
  repeat(): void {
    this.needsRedelivery = this.state === "complete";
    this.begin();
  }

  pause(): void {
    this.#stopRechecking();
    this.#request.pause();
  }

  /** Clears the request, which stays tracked and begins again when its manager resumes. */
  clear(): void {
    this.#wasBegunOrCleared = true;
    this.#stopRechecking();
    if (!this.#isDropped) this.tracker.holdStrongly(this);
    this.#request.clear();
  }

  restart(): void {
    this.clear();
    this.begin();
  }

  /** Clears the request for good. A promise that still waits for it is told `why`. */
  drop(why?: string, ...causes: unknown[]): void {
    if (this.#isDropped) return;
    this.#isDropped = true;
    this.tracker.forget(this);
    if (why) {
      this.#settlement?.reject(
        cancelled(this.engine.failurePrefix(this.#spec.model) + why, ...causes),
      );
    }
    if (this.#wasBegunOrCleared) this.clear();
  }

  allows(): boolean {
    return true;
  }

  onSuccess(_child: Request, result: LoadResult<unknown>): void {
    this.#settlement?.resolve(result);
    this.tracker.holdWeakly(this);
  }

  onFailure(child: Request, error: GlideError): void {
    this.#settlement?.reject(error);
    this.tracker.holdWeakly(this);
    if (child.hasResource) guarded(this.report, () => this.target.onThumbnailKept?.(error));
  }

  onOutage(outage: Outage): void {
    // A promise settles only once, so a restart could not deliver its result.
    if (this.#settlement) return;
    this.hadOutage = true;
    for (const probe of this.tracker.runtime.parts.probes) {
      const onOver = () => this.#rechecks.includes(recheck) && this.restart();
      const recheck = guarded(
        this.report,
        () => probe.recheck?.(outage, () => queueMicrotask(onOver)),
      );
      this.#rechecks.push(recheck);
    }
  }

  #stopRechecking(): void {
    for (const recheck of this.#rechecks.splice(0)) {
      guarded(this.report, () => recheck?.[Symbol.dispose]());
    }
  }
}
