import { GlideError } from "../error.ts";
import type { LoadOptions } from "../options.ts";
import type { Task } from "../tasks/task.ts";
import { integerIn } from "../validate.ts";

const DEFAULT_DECODE_TIMEOUT = 60_000;

/** How long one decode may run, in milliseconds. Time in a queue does not count. */
export function decodeTimeoutOf(options: LoadOptions): number {
  const timeout = options.decodeTimeout ?? DEFAULT_DECODE_TIMEOUT;
  return integerIn('The option "decodeTimeout"', timeout, 1, 2 ** 30);
}

export function decodeTimedOut(timeout: number): GlideError {
  const message = `decoding took more than ${timeout} ms; raise decodeTimeout() to allow it`;
  return new GlideError("TIMEOUT", message);
}

/** Adds up the time that a task spends on one thing, and ends the task when that is too much. */
export class TimeLimit {
  readonly error: () => GlideError;
  readonly #task: Task;
  #left: number;

  private constructor(task: Task, milliseconds = Infinity, error: () => GlideError) {
    [this.#task, this.#left, this.error] = [task, milliseconds, error];
  }

  static forRendering(task: Task, { renderTimeout }: LoadOptions): TimeLimit {
    const message = `rendering took more than ${renderTimeout} ms; ask for less, ` +
      "or raise renderTimeout (--render-timeout)";
    return new TimeLimit(task, renderTimeout, () => new GlideError("TIMEOUT", message));
  }

  static forWaiting(task: Task, { queueTimeout }: LoadOptions): TimeLimit {
    const message = `it waited more than ${queueTimeout} ms behind other costly pictures; ` +
      "try again soon, or raise queueTimeout (--queue-timeout)";
    return new TimeLimit(task, queueTimeout, () => new GlideError("OVERLOADED", message));
  }

  /** The milliseconds that are left, as of the last stop. */
  get left(): number {
    return this.#left;
  }

  /** Starts the clock. The result stops it. */
  start(): () => void {
    if (this.#left === Infinity) return () => {};
    const startedAt = performance.now();
    const timer = setTimeout(() => this.#task.release(this.error()), Math.max(this.#left, 0));
    return () => {
      clearTimeout(timer);
      this.#left -= performance.now() - startedAt;
    };
  }
}
