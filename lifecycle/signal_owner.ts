import { Lifecycle } from "../core/request/lifecycle.ts";

const lifecycles = new WeakMap<AbortSignal, Lifecycle>();

/** Resolves an AbortSignal, or a Request, to the one Lifecycle that its abort destroys. */
export function signalOwner(owner: unknown): Lifecycle | undefined {
  const signal = owner instanceof Request ? owner.signal : owner;
  if (!(signal instanceof AbortSignal)) return undefined;
  const known = lifecycles.get(signal);
  if (known) return known;
  const lifecycle = new Lifecycle();
  lifecycles.set(signal, lifecycle);
  if (signal.aborted) lifecycle.destroy();
  else signal.addEventListener("abort", () => lifecycle.destroy(), { once: true });
  return lifecycle;
}
