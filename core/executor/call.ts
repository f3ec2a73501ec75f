// One call of a routine, as it is made on any thread: this one, a Worker's or a helper's.
import { createContext, Script } from "node:vm";
import { type ErrorCode, GlideError, messageOf } from "../error.ts";
import type { Routine } from "./routine.ts";

/** What a Worker or a helper is asked to do. */
export interface Call {
  readonly module: string;
  readonly input: unknown;
  /** In milliseconds. */
  readonly timeout?: number;
  /** About how much memory a Worker is left with. */
  readonly heldBytes: number;
  /** A helper kills itself past this much memory. */
  readonly maxBytes?: number;
}

/** A thrown error, in a form that can be posted. */
export interface Failure {
  /** A routine is used again after a `GlideError`. Any other may have left it in a bad state. */
  readonly kind: ErrorCode | "not-loaded" | "timed-out" | "crashed";
  readonly message: string;
}

export interface Answer {
  readonly output?: unknown;
  readonly failure?: Failure;
  /** The memory of a helper that answers. */
  readonly residentBytes?: number;
}

type AnyRoutine = Routine<never, unknown>;

const loaded = new WeakMap<AnyRoutine, Promise<(input: never) => unknown>>();
let sandbox: { script: Script; scope: { work?: () => unknown } } | undefined;

/** Runs a routine on this thread. It never rejects. */
export async function perform(
  routine: AnyRoutine,
  { input, timeout }: Pick<Call, "input" | "timeout">,
): Promise<Answer> {
  let run: ((input: never) => unknown) | undefined;
  try {
    if (!loaded.has(routine)) loaded.set(routine, Promise.try(() => routine.load()));
    run = await loaded.get(routine)!;
    return { output: await withTimeout(() => run!(input as never), timeout) };
  } catch (error) {
    const failure = failureOf(error, run ? "crashed" : "not-loaded");
    if (!run || !isReusable(failure)) loaded.delete(routine);
    return { failure };
  }
}

/** Imports the routine that a call names, and gives it to `use`. */
export function withRoutine(
  { module }: Call,
  use: (routine: AnyRoutine) => Promise<Answer>,
): Promise<Answer> {
  return import(module).then(
    ({ default: routine }) =>
      typeof routine?.load === "function"
        ? use(routine)
        : { failure: { kind: "not-loaded", message: "it is not its module's default export" } },
    (error) => ({ failure: failureOf(error, "not-loaded") }),
  );
}

/** Whether the thread that gave this failure, or none, can be used again. */
export function isReusable(failure: Failure | undefined): boolean {
  return !failure || !["not-loaded", "timed-out", "crashed"].includes(failure.kind);
}

/** Deno's `Worker.terminate()` leaves a busy thread running. A script's timeout does stop it. */
function withTimeout(work: () => unknown, timeout: number | undefined): unknown {
  if (timeout === undefined) return work();
  const { script, scope } = sandbox ??= { script: new Script("work()"), scope: createContext({}) };
  try {
    scope.work = work;
    return script.runInContext(scope, { timeout });
  } finally {
    scope.work = undefined;
  }
}

function failureOf(error: unknown, otherwise: Failure["kind"]): Failure {
  const isTimeout = Object(error).code === "ERR_SCRIPT_EXECUTION_TIMEOUT";
  const kind = error instanceof GlideError ? error.code : isTimeout ? "timed-out" : otherwise;
  return { kind, message: messageOf(error) };
}

/** A deep copy of plain data, with the objects that `replace` has a value for replaced. */
export function replacing(value: unknown, replace: (part: object) => unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => replacing(item, replace));
  return replace(value) ?? (ArrayBuffer.isView(value) ? value : Object.fromEntries(
    Object.entries(value).map(([key, part]) => [key, replacing(part, replace)]),
  ));
}

/**
 * The arguments of `postMessage` that move the arrays in `value` to another thread. An array is
 * copied first if it is still needed here, or is a view, which would take its whole buffer along.
 */
export function forPosting(value: unknown, isStillNeeded: boolean): [Set<unknown>, ArrayBuffer[]] {
  const buffers = new Set<ArrayBuffer>();
  const message = replacing(value, (part) => {
    if (!(part instanceof Uint8Array)) return undefined;
    const isMovable = !isStillNeeded && part.length === part.buffer.byteLength;
    const array = isMovable ? part : new Uint8Array(part);
    buffers.add(array.buffer as ArrayBuffer);
    return array;
  });
  // Deno looks for ports in a message, at every byte of every array, but not inside a Set.
  return [new Set([message]), [...buffers]];
}
