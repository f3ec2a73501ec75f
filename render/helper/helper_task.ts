import process from "node:process";

/**
 * A function that a helper process can run. Its input and output are plain data and Uint8Arrays.
 * It must be the export `task` of the module that it names.
 */
export interface HelperTask<Input, Output> {
  /** The module's `import.meta.url`. */
  readonly module: string;
  /** The memory of a helper that has loaded the module and done little. */
  readonly baseBytes: number;
  run(input: Input): Promise<Output>;
}

/** A helper that is too large ends itself with this, which nobody else sends. Windows has no choice. */
export const OUTGROWN_SIGNAL = process.platform === "win32" ? "SIGKILL" : "SIGALRM";

/** Runs a task in a helper. */
export type RunTask<Input, Output> = (input: Input) => Promise<Output>;

/** What a helper is asked. Past `maxBytes` of memory, it kills itself. */
export interface Order {
  readonly module: string;
  readonly input: unknown;
  readonly maxBytes: number;
}

/** What it answers, with the memory that it now holds. */
export interface HelperAnswer {
  readonly output?: unknown;
  readonly error?: { readonly message: string; readonly code?: string };
  readonly residentBytes: number;
}
