/**
 * Calls `action` after `delay` milliseconds, without keeping the process alive. An unref'd
 * `setTimeout` would be reported by the sanitizers in users' tests, and an `AbortSignal.timeout`
 * with a listener does keep Deno running. `Atomics.waitAsync` on a private buffer does neither.
 */
export function quietTimer(delay: number, action: () => void): Disposable {
  const cell = new Int32Array(new SharedArrayBuffer(4));
  let disposed = false;
  Promise.resolve(Atomics.waitAsync(cell, 0, 0, delay).value).then(() => disposed || action());
  return {
    [Symbol.dispose]() {
      disposed = true;
      Atomics.notify(cell, 0);
    },
  };
}

/** Calls `action` every `interval` milliseconds, without keeping the process alive. */
export function quietInterval(interval: number, action: () => void): Disposable {
  const schedule = (): Disposable =>
    quietTimer(interval, () => {
      timer = schedule();
      action();
    });
  let timer = schedule();
  return { [Symbol.dispose]: () => timer[Symbol.dispose]() };
}
