import { GlideError } from "../error.ts";
import type { Report } from "../report.ts";
import { ORIGINAL, type Size, SIZE_ORIGINAL } from "../size.ts";
import { invalid } from "../validate.ts";
import type { RequestOptions } from "./request_spec.ts";
import type { Target } from "./target.ts";

/** After this many milliseconds without a size, a warning is reported. The wait continues. */
const WARN_AFTER_MS = 10_000;

const REMEDY = "give the request a size with override(), or have getSize return a promise of one";

/** Asks a target for its size, and calls back at once if it knows. */
export function askSize(
  target: Target<unknown>,
  { override }: RequestOptions,
  wait: { signal(): AbortSignal; report: Report },
  onSize: (size: Size) => void,
  onError: (error: unknown) => void,
): void {
  const accept = (size: Size) =>
    isLoadable(size?.width) && isLoadable(size.height) ? onSize(size) : onError(
      new GlideError(
        "INVALID_OPTION",
        `${invalid("its size", "above zero", size).message}; ${REMEDY}`,
      ),
    );
  if (!target.getSize) return accept(override ?? ORIGINAL);

  const signal = wait.signal();
  let answer: Size | PromiseLike<Size>;
  try {
    answer = target.getSize({ signal });
  } catch (error) {
    return onError(error);
  }
  if (!isThenable(answer)) return accept(answer);

  const message = `A target has had no size for ${
    WARN_AFTER_MS / 1000
  } s, so its request waits; set override() if it is hidden`;
  const timer = setTimeout(
    () => signal.aborted || wait.report(new GlideError("TIMEOUT", message)),
    WARN_AFTER_MS,
  );
  timer.unref();
  signal.addEventListener("abort", () => clearTimeout(timer));
  Promise.resolve(answer).finally(() => clearTimeout(timer)).then(accept, onError);
}

function isLoadable(side: number): boolean {
  return side === SIZE_ORIGINAL || (Number.isFinite(side) && side > 0);
}

function isThenable(value: unknown): value is PromiseLike<Size> {
  return typeof Object(value).then === "function";
}
