import { cancelled } from "../error.ts";
import { Execution } from "../executor/execution.ts";
import { PRIORITIES, type Priority, type Progress } from "../options.ts";

/** Something that wants a task's value: a caller, or another task. */
export interface Subscriber {
  readonly priority: Priority;
  onProgress?(progress: Progress): void;
}

/** What a task does, and which tasks are the same. */
export interface Work<T> {
  readonly key: string;
  /** The sources whose invalidation detaches the task. */
  readonly groups: readonly string[];
  run(task: Task<T>): Promise<T>;
  /** Whether the value of a finished task, which somebody still holds, will do for a newcomer. */
  stillServes?(value: T, endedAt: number): boolean;
}

/** A logical clock, which puts the starts and ends of all tasks in one order. */
let clock = 0;

/** Why a finished task is released. No caller sees it, so one error with one stack trace will do. */
const NOBODY_WAITS = cancelled();

/**
 * One run of shared work. It is as urgent as its most urgent subscriber, tells them all of its
 * progress, and is released, with the tasks that it needs, when the last one leaves.
 */
export class Task<T = unknown> implements Subscriber {
  /** When the load that it began for was asked. Among equally urgent work, the lowest goes first. */
  readonly order: number;
  readonly groups: Set<string>;
  /** Set when a source was invalidated meanwhile: nothing that the task finds may be cached. */
  detached = false;
  priority: Priority = "low";
  readonly #outcome = Promise.withResolvers<unknown>();
  /** Each with the priority that it is counted under. */
  readonly #subscribers = new Map<Subscriber, Priority>();
  readonly #counts: Record<Priority, number> = { low: 0, normal: 0, high: 0, immediate: 0 };
  readonly #watchers = { priority: new Set<() => void>(), release: new Set<() => void>() };
  #controller?: AbortController;
  #released?: { reason: unknown };
  #progress?: Progress;

  constructor(groups: readonly string[] = [], order: number = ++clock) {
    this.groups = new Set(groups);
    this.order = order;
    this.result.catch(() => {});
  }

  /** Rejects as soon as the task is released, even if its work cannot be stopped. */
  get result(): Promise<T> {
    return this.#outcome.promise as Promise<T>;
  }

  get isReleased(): boolean {
    return this.#released !== undefined;
  }

  /** Aborts at the release. It is made on demand, since a cache hit needs none. */
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#released) this.#controller.abort(this.#released.reason);
    return this.#controller.signal;
  }

  throwIfReleased(): void {
    if (this.#released) throw this.#released.reason;
  }

  /** Takes the outcome of `work` as the task's own. */
  settleAs(work: Promise<T>): void {
    work.then(this.#outcome.resolve, this.#outcome.reject);
  }

  /** Adds a subscriber. One that is a task passes its priority on, and leaves when it is released. */
  join(subscriber: Subscriber): void {
    this.#count(subscriber, subscriber.priority);
    if (subscriber instanceof Task) {
      subscriber.on("priority", () => {
        if (this.#subscribers.has(subscriber)) this.#count(subscriber, subscriber.priority);
      });
      subscriber.on("release", () => this.leave(subscriber));
    }
    if (this.#progress) subscriber.onProgress?.(this.#progress);
  }

  leave(subscriber: Subscriber): void {
    this.#count(subscriber, undefined);
    if (this.#subscribers.size === 0) this.release();
  }

  /** Stops the work as far as it can be stopped. Those who still wait get `reason`. */
  release(reason: unknown = NOBODY_WAITS): void {
    if (this.#released) return;
    this.#released = { reason };
    this.#outcome.reject(reason);
    this.#watchers.priority.clear();
    for (const watcher of this.#watchers.release) watcher();
    this.#controller?.abort(reason);
  }

  /** Watches the task until the result is called. A release that is past is reported at once. */
  on(event: "priority" | "release", watcher: () => void): () => void {
    if (!this.#released) this.#watchers[event].add(watcher);
    else if (event === "release") watcher();
    return () => this.#watchers[event].delete(watcher);
  }

  /** Settles as `work` does, or rejects as soon as this task is released. */
  wait<U>(work: Promise<U>): Promise<U> {
    return new Promise((resolve, reject) => {
      work.then(resolve, reject).finally(this.on("release", () => reject(this.#released!.reason)));
    });
  }

  onProgress(progress: Progress): void {
    this.#progress = progress;
    for (const subscriber of [...this.#subscribers.keys()]) {
      if (this.#subscribers.has(subscriber)) subscriber.onProgress?.(progress);
    }
  }

  #count(subscriber: Subscriber, priority: Priority | undefined): void {
    const before = this.#subscribers.get(subscriber);
    if (before) this.#counts[before]--;
    if (priority) {
      this.#counts[priority]++;
      this.#subscribers.set(subscriber, priority);
    } else this.#subscribers.delete(subscriber);
    const highest = PRIORITIES.findLast((level) => this.#counts[level] > 0) ?? this.priority;
    if (highest === this.priority) return;
    this.priority = highest;
    for (const watcher of this.#watchers.priority) watcher();
  }
}

/** The tasks of one engine. */
export class TaskGraph {
  /** Released ones too, while they run: work that cannot be stopped may end in a cache write. */
  readonly #live = new Map<Task, { ended?: { value: unknown; at: number } }>();
  readonly #joinable = new Map<string, Task>();
  readonly #unfinished = new Set<Promise<unknown>>();

  /** The task that a newcomer to `work` would join, and whether it has its value already. */
  find<T>(work: Work<T>): { task: Task<T>; isDone: boolean } | undefined {
    const task = this.#joinable.get(work.key) as Task<T> | undefined;
    if (!task || task.detached) return undefined;
    const { ended } = this.#live.get(task)!;
    if (ended && !work.stillServes?.(ended.value as T, ended.at)) return undefined;
    return { task, isDone: ended !== undefined };
  }

  /** Subscribes to the task that does `work`, starting it if need be. */
  join<T>(subscriber: Subscriber, work: Work<T>): Task<T> {
    const running = this.find(work)?.task;
    const task = running ??
      new Task<T>(work.groups, subscriber instanceof Task ? subscriber.order : undefined);
    task.join(subscriber);
    if (!running) task.settleAs(this.background(this.#run(task, work)));
    return task;
  }

  /** The value of `work`, which stays a dependency of `parent` until that is released. */
  async need<T>(parent: Task, work: Work<T>): Promise<T> {
    parent.throwIfReleased();
    return await parent.wait(this.join(parent, work).result);
  }

  /** Lets the tasks of one source, or of all, finish for those who have joined, and no one else. */
  detach(group: string | undefined): void {
    for (const task of this.#live.keys()) {
      if (group === undefined || task.groups.has(group)) task.detached = true;
    }
  }

  /** Makes `finished` wait for work that no caller waits for. */
  background<T>(work: Promise<T>): Promise<T> {
    const forget = () => this.#unfinished.delete(work);
    this.#unfinished.add(work);
    work.then(forget, forget);
    return work;
  }

  async finished(): Promise<void> {
    while (this.#unfinished.size > 0) await Promise.allSettled(this.#unfinished);
  }

  async #run<T>(task: Task<T>, work: Work<T>): Promise<T> {
    const record: { ended?: { value: T; at: number } } = {};
    const close = () => this.#joinable.get(work.key) === task && this.#joinable.delete(work.key);
    this.#live.set(task, record);
    this.#joinable.set(work.key, task);
    task.on("release", close);
    try {
      record.ended = { value: await Execution.outside(() => work.run(task)), at: ++clock };
      return record.ended.value;
    } finally {
      if (!record.ended) close();
      task.on("release", () => this.#live.delete(task));
    }
  }
}
