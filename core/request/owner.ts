import type { TrimLevel } from "../registry/signals.ts";
import type { WeakCollection } from "../weak_collection.ts";
import type { Lifecycle, LifecycleListener } from "./lifecycle.ts";
import type { Runtime } from "./request.ts";
import type { OptionsSource } from "./request_builder.ts";
import { RequestManager } from "./request_manager.ts";
import { DESTROYED, RequestTracker } from "./request_tracker.ts";
import type { RequestListener } from "./target.ts";

/** The settings that every manager of a Glide starts with. */
export interface ManagerOptions {
  /** The options that every request starts from. */
  defaults?: OptionsSource;
  /** Listeners for every request. They are called before any others. */
  listeners?: readonly RequestListener[];
  /** Whether stopping an owner clears its targets for good instead of pausing them. */
  clearOnStop?: boolean;
  /** Whether the trim level `"moderate"` clears every request until its manager resumes. */
  pauseAllOnModerateTrim?: boolean;
}

/** What the owners of one Glide share. */
interface Peers {
  readonly runtime: Runtime;
  readonly settings: ManagerOptions;
  readonly live: WeakCollection<Owner>;
  within(lifecycle: Lifecycle): Owner[];
}

/** Ties the requests of one owner to its lifecycle, the network and memory pressure. */
export class Owner implements LifecycleListener {
  readonly tracker: RequestTracker;
  readonly manager: RequestManager;
  pausesOnModerateTrim: boolean;
  readonly #owners: Peers;
  /** Undefined for the application, which is always started. */
  readonly #lifecycle?: Lifecycle;
  readonly #subscription?: Disposable;

  constructor(owners: Peers, lifecycle?: Lifecycle) {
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
    this.tracker.notifyTargets("onStart");
  }

  onStop(): void {
    this.tracker.notifyTargets("onStop");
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
