import type { GlideStats } from "../stats.ts";
import { WeakCollection } from "../weak_collection.ts";
import { Lifecycle } from "./lifecycle.ts";
import { type ManagerOptions, Owner } from "./owner.ts";
import type { Runtime } from "./request.ts";
import type { RequestManager } from "./request_manager.ts";

const CLOSED = "its Glide was closed";

/** The owners that one Glide knows. It keeps none of them alive. */
export class Owners {
  readonly runtime: Runtime;
  readonly settings: ManagerOptions;
  readonly live: WeakCollection<Owner> = new WeakCollection();
  readonly #byLifecycle = new WeakMap<Lifecycle, Owner>();
  #application?: Owner;
  #isClosed = false;

  constructor(runtime: Runtime, settings: ManagerOptions) {
    this.runtime = runtime;
    this.settings = settings;
  }

  managerOf(key: unknown): RequestManager {
    if (key === undefined || key === null || this.#isClosed) {
      return (this.#application ??= new Owner(this)).manager;
    }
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
