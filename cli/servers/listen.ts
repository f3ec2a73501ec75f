import { errorCode, runtime } from "../../core/platform.ts";
import { oneLine } from "../terminal.ts";
import { listenOnBun } from "./bun.ts";
import { listenOnDeno } from "./deno.ts";
import { withGracefulShutdown } from "./graceful_shutdown.ts";
import { listenOnNode } from "./node.ts";
import type { Handler, Listener } from "./server.ts";

const SERVERS = { deno: listenOnDeno, bun: listenOnBun, node: listenOnNode };

/** Answers HTTP requests with `handler`, on the runtime's own server. */
export async function listen(hostname: string, port: number, handler: Handler): Promise<Listener> {
  try {
    return await withGracefulShutdown(handler, (each) => SERVERS[runtime](hostname, port, each));
  } catch (error) {
    const why = errorCode(error) === "EADDRINUSE" || Object(error).name === "AddrInUse"
      ? "it is in use; choose another with --port"
      : `${oneLine(error)}; check --host and --port`;
    throw new Error(`cannot listen on port ${port} of ${hostname}: ${why}`, { cause: error });
  }
}
