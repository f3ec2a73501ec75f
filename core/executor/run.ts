import type { DecodeContext } from "../registry/codecs.ts";
import { Execution } from "./execution.ts";
import type { ComputeOptions, Cost, Program, ProgramResult, Routine } from "./routine.ts";

/** What the executor is told of a `compute` that only runs one routine or program. */
export interface RunOptions extends ComputeOptions {
  readonly runs?: Routine<never, unknown> | "program";
}

/**
 * Runs a routine in a Worker, or in a helper process if it is long or unbounded. It waits for a core
 * and for memory, and `decodeTimeout` bounds it. Inside a `compute` or a format's `encode`, it uses
 * that work's core and memory.
 */
export function runRoutine<Input, Output>(
  routine: Routine<Input, Output>,
  input: Input,
  cost: Cost,
  context: DecodeContext,
): Promise<Output> {
  return inExecution(routine, cost, context, (execution) => execution.run(routine, input, cost));
}

/** Like {@linkcode runRoutine}, for another program. One that outgrows `cost` is tried again with more. */
export function runProgram<Output>(
  program: Program<Output>,
  cost: Cost,
  context: DecodeContext,
): Promise<ProgramResult<Output>> {
  return inExecution("program", cost, context, (execution) => execution.runProgram(program));
}

function inExecution<T>(
  runs: RunOptions["runs"],
  { bytes, ...cost }: Cost,
  context: DecodeContext,
  work: (execution: Execution) => Promise<T>,
): Promise<T> {
  // A context that a test has made by hand has no executor behind it.
  const start = () =>
    work(Execution.current() ?? new Execution({ ...context, bytes, reclaim() {} }));
  const options: RunOptions = { ...cost, runs, timed: true };
  return Execution.current() ? start() : context.compute(bytes, start, options);
}
