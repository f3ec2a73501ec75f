import { Demand, unlessAborted } from "./demand.ts";

/** One run of some shared work. */
export interface SharedTask {
  readonly demand: Demand;
  /** Set when the source was invalidated meanwhile: nothing that the task finds may be cached. */
  detached: boolean;
}

interface Entry<T> extends SharedTask {
  readonly group: string;
  result?: Promise<T>;
  done?: { value: T };
}

/** What a subscriber brings to a shared task. */
export interface Subscription {
  readonly demand: Demand;
  /** The subscriber stays, and the task's value with it, until this is disposed of. */
  readonly scope: DisposableStack;
}

/** Work that runs once for all who want it at the same time. */
export class SharedTasks<T> {
  readonly #tasks = new Map<string, Entry<T>>();
  readonly #isReusable: (value: T) => boolean;

  /** A finished task serves newcomers while others still hold it and its value `isReusable`. */
  constructor(isReusable: (value: T) => boolean) {
    this.#isReusable = isReusable;
  }

  has(key: string): boolean {
    const task = this.#tasks.get(key);
    return task !== undefined && (!task.done || this.#isReusable(task.done.value));
  }

  join(
    key: string,
    group: string,
    { demand, scope }: Subscription,
    work: (task: SharedTask) => Promise<T>,
  ): Promise<T> {
    demand.signal.throwIfAborted();
    const task = this.has(key) ? this.#tasks.get(key)! : this.#create(key, group, demand.order);
    const leave = demand.dependOn(task.demand);
    scope.defer(leave);
    // A cancelled subscriber may be stuck in work that cannot be aborted: do not wait for it.
    if (demand.signal.aborted) leave();
    demand.signal.addEventListener("abort", leave, { once: true });
    task.result ??= work(task).then((value) => (task.done = { value }).value, (error) => {
      this.#remove(key, task);
      throw error;
    });
    return unlessAborted(task.result, demand.signal);
  }

  /** Lets the tasks of one source, or of all, finish for those who have joined, and no one else. */
  detach(group: string | undefined): void {
    for (const [key, task] of this.#tasks) {
      if ((group ?? task.group) !== task.group) continue;
      task.detached = true;
      this.#tasks.delete(key);
    }
  }

  #create(key: string, group: string, order: number): Entry<T> {
    const task: Entry<T> = { demand: new Demand(order), group, detached: false };
    const replaced = this.#tasks.get(key);
    // It could no longer be found and detached later.
    if (replaced) replaced.detached = true;
    this.#tasks.set(key, task);
    task.demand.signal.addEventListener("abort", () => this.#remove(key, task));
    return task;
  }

  #remove(key: string, task: Entry<T>): void {
    if (this.#tasks.get(key) === task) this.#tasks.delete(key);
  }
}
