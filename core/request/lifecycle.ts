import {
  type ConnectivityProbe,
  type MemoryPressureSource,
  type TrimLevel,
  watchReconnection,
} from "../registry/signals.ts";
import { guarded, reportToConsole } from "../report.ts";
import { invalid } from "../validate.ts";

/** Where an owner is in its life. */
export type LifecycleState = "started" | "stopped" | "destroyed";

/** Follows a {@linkcode Lifecycle}. */
export interface LifecycleListener {
  /** The owner has started. */
  onStart?(): void;
  /** The owner has stopped. */
  onStop?(): void;
  /** The owner is gone. Nothing follows. */
  onDestroy?(): void;
  /** The owner's own probe, or an ancestor's, is back online. */
  onReconnect?(): void;
  /** The owner's own pressure source, or an ancestor's, reports a level. */
  onTrimMemory?(level: TrimLevel): void;
}

/** The settings of a {@linkcode Lifecycle}. */
export interface LifecycleOptions {
  /** While the parent is stopped so is this owner, and it is destroyed with the parent. */
  parent?: Lifecycle;
  /** A probe whose `watch` concerns only the requests of this owner and its descendants. */
  connectivity?: ConnectivityProbe;
  /** A source that concerns only those requests. It never trims the shared caches. */
  memoryPressure?: MemoryPressureSource;
}

const CALLBACKS = { started: "onStart", stopped: "onStop", destroyed: "onDestroy" } as const;

/**
 * An owner of requests: stopping it pauses them, starting it resumes them, and destroying it clears
 * them. It starts out started.
 *
 * @example
 * ```ts
 * import { Glide, Lifecycle } from "@glide-deno/glide";
 *
 * await using glide = new Glide({ diskCache: false });
 * using page = new Lifecycle();
 * page.stop();
 * const waiting = glide.with(page).load({ data: new Uint8Array(4), width: 1, height: 1 }).submit();
 * page.start();
 * await waiting;
 * ```
 */
export class Lifecycle implements Disposable {
  /** The owner that this one lives in, if any. */
  readonly parent: Lifecycle | undefined;
  readonly #children = new Set<Lifecycle>();
  /** Each listener, with the last state that it was notified of. */
  readonly #listeners = new Map<LifecycleListener, LifecycleState | undefined>();
  readonly #watches: (Disposable | undefined)[] = [];
  #own: LifecycleState = "started";

  /** A started owner, unless its parent is not. */
  constructor({ parent, connectivity, memoryPressure }: LifecycleOptions = {}) {
    if (parent !== undefined && !(parent instanceof Lifecycle)) {
      throw invalid("A Lifecycle's parent", "a Lifecycle", parent);
    }
    this.parent = parent;
    if (this.state === "destroyed") return;
    if (parent) parent.#children.add(this);
    this.#watches.push(
      connectivity &&
        watchReconnection(connectivity, () => this.#broadcast((to) => to.onReconnect?.())),
      memoryPressure?.watch((level) => this.#broadcast((to) => to.onTrimMemory?.(level))),
    );
  }

  /** The owner's state, with its ancestors' taken into account. */
  get state(): LifecycleState {
    const inherited = this.parent?.state ?? "started";
    return inherited === "started" || this.#own === "destroyed" ? this.#own : inherited;
  }

  /** Resumes the owner's requests. */
  start(): void {
    this.#moveTo("started");
  }

  /** Pauses the owner's requests. Finished ones keep their images. */
  stop(): void {
    this.#moveTo("stopped");
  }

  /** Clears the owner's requests, for good. */
  destroy(): void {
    this.#moveTo("destroyed");
  }

  /** Destroys the owner. */
  [Symbol.dispose](): void {
    this.destroy();
  }

  /** Tells `listener` of the present state at once, and then of each change. */
  addListener(listener: LifecycleListener): Disposable {
    this.#listeners.set(listener, undefined);
    this.#notify(listener);
    return { [Symbol.dispose]: () => void this.#listeners.delete(listener) };
  }

  /** @ignore A lifecycle and its descendants, each parent before its children. */
  static familyOf(lifecycle: Lifecycle): Lifecycle[] {
    return [lifecycle, ...[...lifecycle.#children].flatMap(Lifecycle.familyOf)];
  }

  #moveTo(state: LifecycleState): void {
    if (this.#own === "destroyed") return;
    this.#own = state;
    this.#announce();
  }

  #announce(): void {
    // As on Android: children start after their parent, and stop before it.
    const isStarting = this.state === "started";
    if (!isStarting) { for (const child of [...this.#children]) child.#announce(); }
    for (const listener of [...this.#listeners.keys()]) this.#notify(listener);
    if (isStarting) { for (const child of [...this.#children]) child.#announce(); }
    if (this.state !== "destroyed") return;
    if (this.parent) this.parent.#children.delete(this);
    for (const watch of this.#watches.splice(0)) {
      guarded(reportToConsole, () => watch?.[Symbol.dispose]());
    }
  }

  /** Reads the state anew, since an earlier listener may have changed it. */
  #notify(listener: LifecycleListener): void {
    const { state } = this;
    if (!this.#listeners.has(listener) || this.#listeners.get(listener) === state) return;
    if (state === "destroyed") this.#listeners.delete(listener);
    else this.#listeners.set(listener, state);
    guarded(reportToConsole, () => listener[CALLBACKS[state]]?.());
  }

  #broadcast(call: (listener: LifecycleListener) => void): void {
    for (const listener of [...this.#listeners.keys()]) {
      guarded(reportToConsole, () => call(listener));
    }
    for (const child of [...this.#children]) child.#broadcast(call);
  }
}
