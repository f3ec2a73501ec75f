import type { Socket } from "node:net";

/** How long to wait for one address before also dialling the next, in milliseconds. */
const HEAD_START = 250;

/**
 * The first connection that any of a host's addresses accepts (Happy Eyeballs). The runtime's own
 * version abandons a slow address when it tries the next, which may be dead.
 */
export function dialFirst(
  addresses: readonly string[],
  dial: (address: string) => Socket,
  signal: AbortSignal,
): Promise<Socket> {
  signal.throwIfAborted();
  const { promise, resolve, reject } = Promise.withResolvers<Socket>();
  const untried = alternatingFamilies(addresses);
  const dialling = new Set<Socket>();
  const errors: unknown[] = [];
  let timer: ReturnType<typeof setTimeout> | undefined;

  function end(winner?: Socket): void {
    clearTimeout(timer);
    signal.removeEventListener("abort", onAbort);
    for (const socket of dialling) if (socket !== winner) socket.destroy();
    dialling.clear();
    if (winner) resolve(winner);
    else reject(signal.reason ?? new AggregateError(errors, "no address could be reached"));
  }

  function next(error?: unknown): void {
    clearTimeout(timer);
    if (error) errors.push(error);
    const address = untried.shift();
    if (address === undefined) return dialling.size === 0 ? end() : undefined;
    try {
      const socket = dial(address);
      dialling.add(socket);
      socket.once("connect", () => end(socket));
      socket.on("error", (error) => dialling.delete(socket) && next(error));
      timer = setTimeout(next, HEAD_START);
    } catch (error) {
      next(error);
    }
  }

  const onAbort = () => end();
  signal.addEventListener("abort", onAbort);
  next();
  return promise;
}

/** Alternates IPv6 and IPv4, so that a network that lacks one costs one delay and not many. */
function alternatingFamilies(addresses: readonly string[]): string[] {
  const isLikeFirst = (address: string) => address.includes(":") === addresses[0].includes(":");
  const like = addresses.filter(isLikeFirst);
  const unlike = addresses.filter((address) => !isLikeFirst(address));
  return addresses.flatMap((_, i) => [like[i], unlike[i]]).filter(Boolean);
}
