import type { GlideStats } from "../engine/stats.ts";
import { WeakCollection } from "../weak_collection.ts";
import { Lifecycle } from "./lifecycle.ts";
import { Owner } from "./owner.ts";
import type { OptionsSource } from "./request_builder.ts";
import type { RequestManager } from "./request_manager.ts";
import type { Runtime } from "./request_tracker.ts";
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

const CLOSED = "its Glide was closed";

/** The owners that one Glide knows. It keeps none of them alive. */
export class Owners {
  readonly runtime: Runtime;
  readonly settings: ManagerOptions;
  readonly live: WeakCollection<Owner> = new WeakCollection();
  readonly #byLifecycle = new WeakMap<Lifecycle, Owner>();
  readonly #application: Owner;
  #isClosed = false;

  constructor(runtime: Runtime, settings: ManagerOptions) {
    this.runtime = runtime;
    this.settings = settings;
    this.#application = new Owner(this);
  }

  managerOf(key: unknown): RequestManager {
    if (key === undefined || key === null || this.#isClosed) return this.#application.manager;
    const lifecycle = key instanceof Lifecycle ? key : this.runtime.parts.lifecycleOf(key);
    let owner = this.#byLifecycle.get(lifecycle);
    if (!owner) this.#byLifecycle.set(lifecycle, owner = new Owner(this, lifecycle));
    return owner.manager;
  }

  /** The owners of a lifecycle and of its descendants. */
  within(lifecycle: Lifecycle): Owner[] {
    return Lifecycle.familyOf(lifecycle).flatMap((each) => this.#byLifecycle.get(each) ?? []);
  }

  stats(): GlideStats["requests"] {
    const requests = this.live.members().flatMap(({ tracker }) => tracker.requests);
    const waitingForSize = requests.filter(({ state }) => state === "waiting-for-size").length;
    return { tracked: requests.length, waitingForSize };
  }

  close(): void {
    this.#isClosed = true;
    for (const owner of this.live.members()) owner.end(CLOSED);
  }
}
