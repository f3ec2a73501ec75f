import type { TrimLevel } from "../registry/signals.ts";
import type { Lifecycle, LifecycleListener } from "./lifecycle.ts";
import type { Owners } from "./owners.ts";
import { RequestManager } from "./request_manager.ts";
import { DESTROYED, RequestTracker } from "./request_tracker.ts";

/** Ties the requests of one owner to its lifecycle, the network and memory pressure. */
export class Owner implements LifecycleListener {
  readonly tracker: RequestTracker;
  readonly manager: RequestManager;
  pausesOnModerateTrim: boolean;
  readonly #owners: Owners;
  /** Undefined for the application, which is always started. */
  readonly #lifecycle?: Lifecycle;
  readonly #subscription?: Disposable;

  constructor(owners: Owners, lifecycle?: Lifecycle) {
    const { runtime, settings } = owners;
    this.#owners = owners;
    this.#lifecycle = lifecycle;
    this.pausesOnModerateTrim = settings.pauseAllOnModerateTrim ?? false;
    this.tracker = new RequestTracker(runtime, lifecycle);
    this.manager = new RequestManager(this, settings.listeners ?? []);
    if (settings.defaults) this.manager.applyDefaultRequestOptions(settings.defaults);
    owners.live.add(this);
    this.#subscription = lifecycle?.addListener(this);
  }

  /** This owner and its descendants. */
  family(): Owner[] {
    return this.#lifecycle ? this.#owners.within(this.#lifecycle) : [this];
  }

  onStart(): void {
    this.tracker.resume();
    this.tracker.tellTargets("onStart");
  }

  onStop(): void {
    this.tracker.tellTargets("onStop");
    if (this.#owners.settings.clearOnStop) this.tracker.clearTargets();
    // A target's callback may have started the owner again.
    if (this.#lifecycle?.state === "stopped") this.tracker.pause();
  }

  onDestroy(): void {
    this.end(DESTROYED);
  }

  onReconnect(): void {
    if ((this.#lifecycle?.state ?? "started") === "started") this.tracker.restart();
  }

  onTrimMemory(level: TrimLevel): void {
    if (level === "moderate" && this.pausesOnModerateTrim) this.manager.pauseAllRequestsRecursive();
  }

  end(why: string): void {
    this.#owners.live.delete(this);
    this.#subscription?.[Symbol.dispose]();
    this.tracker.end(why);
  }
}
