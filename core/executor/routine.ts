/**
 * A function that the executor can run in a Worker or in a helper process. It must be the default
 * export of a module that does nothing else when it is imported. Its input and output are plain data
 * and Uint8Arrays. The arrays of its output are handed over, so it must not keep them.
 *
 * @example
 * ```ts
 * import type { Routine } from "@glide-deno/glide";
 *
 * const inverter: Routine<Uint8Array, Uint8Array> = {
 *   module: import.meta.url,
 *   name: "inverter",
 *   load: () => (bytes) => bytes.map((byte) => 255 - byte),
 * }; // Its module ends with `export default inverter`.
 * ```
 */
export interface Routine<Input, Output> {
  /** The `import.meta.url` of its module. */
  readonly module: string;
  /** Names it in messages, such as `"HEIC decoder"`. */
  readonly name: string;
  /** The memory of a Worker that has loaded it and has no input. Default: 24 MiB. */
  readonly baseBytes?: number;
  /**
   * The longest run that needs no Worker, in microseconds. Default: none. Infinity says that it
   * never blocks its thread.
   */
  readonly inlineMicroseconds?: number;
  /**
   * Whether the function lets other tasks run every few milliseconds when it is on the main thread.
   * It then runs there while it is rarely needed, and where there is no memory for a Worker.
   */
  readonly yields?: boolean;
  /**
   * Gives the function, once for each thread. Import heavy packages here. A deadline can stop the
   * function in a Worker only up to its first `await`.
   */
  load(): ((input: Input) => Output | Promise<Output>) | Promise<(input: Input) => Output>;
}

/** An estimate of what some work takes. The executor decides by it when and where the work runs. */
export interface Cost {
  /** The most memory that it holds at once, with its output. */
  readonly bytes: number;
  /** Its CPU time on one core. Infinity says that nothing bounds it. */
  readonly microseconds?: number;
  /** What a helper process would have to be sent. */
  readonly inputBytes?: number;
  /** What a helper process would have to send back. */
  readonly outputBytes?: number;
  /** Whether a small input can take far more than the estimate. Such work gets a helper process. */
  readonly isUnbounded?: boolean;
  /** Whether `bytes` may be twice the truth, so that it is worth trying with less. */
  readonly isRough?: boolean;
  /** Whether it checks its signal at least every second or two, and so needs no helper process. */
  readonly checksSignal?: boolean;
}

/** The rest of the cost of a `compute`, and how it runs. */
export interface ComputeOptions extends Omit<Cost, "bytes"> {
  /** Whether quick work should pass it. Default: as its cost says. */
  readonly long?: boolean;
  /** Whether `decodeTimeout` bounds the routines and programs that it runs. Default: false. */
  readonly timed?: boolean;
}

/** One run of another program, such as ffmpeg. */
export interface Program<Output> {
  /** Its name on the PATH, or its path. No shell is used. */
  readonly command: string;
  /** Its arguments. */
  readonly args: readonly string[];
  /** Variables to add to this process's. */
  readonly env?: Readonly<Record<string, string>>;
  /** Its standard input. It need not read it all. */
  readonly input: Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
  /** The exit codes with which it reports that a signal ended it. */
  readonly signalCodes?: readonly number[];
  /** Reads its standard output to the end. */
  read(stdout: ReadableStream<Uint8Array<ArrayBuffer>>): Promise<Output>;
}

/** What a {@linkcode Program} left when it ended by itself. */
export interface ProgramResult<Output> {
  /** What `read` gave. */
  readonly output: Output;
  /** The first megabyte of its standard error. */
  readonly log: string;
  /** Its exit code. */
  readonly code: number;
}

export function baseBytesOf({ baseBytes = 24 * 2 ** 20 }: Routine<never, unknown>): number {
  return baseBytes;
}
