/** Keeps each signal from being collected before it fires. */
const pending = new Set<AbortSignal>();

/**
 * Calls `action` after `delay` milliseconds, without keeping the process alive. An unref'd
 * `setTimeout` would do that too, but Deno's test sanitizers would report it in users' tests.
 */
export function quietTimer(delay: number, action: () => void): Disposable {
  const signal = AbortSignal.timeout(Math.max(0, Math.ceil(delay)));
  const dispose = () => {
    pending.delete(signal);
    signal.removeEventListener("abort", fire);
  };
  const fire = () => {
    dispose();
    action();
  };
  pending.add(signal);
  signal.addEventListener("abort", fire);
  return { [Symbol.dispose]: dispose };
}

/** Calls `action` every `interval` milliseconds, on the same terms. */
export function quietInterval(interval: number, action: () => void): Disposable {
  const schedule = (): Disposable =>
    quietTimer(interval, () => {
      timer = schedule();
      action();
    });
  let timer = schedule();
  return { [Symbol.dispose]: () => timer[Symbol.dispose]() };
}
