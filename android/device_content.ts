import { type FetchContext, Fetched, GlideError, type LoadData } from "../mod.ts";
import type { BridgeMessage, Sent } from "./protocol.ts";

type Answer = Sent<"content" | "unreadable">;

/** The model for something on a device. Only a device's own `load` message makes one. */
export class DeviceContent {
  readonly loadData: LoadData<Uint8Array>;

  constructor(transfers: Transfers, deviceId: string, source: string) {
    this.loadData = {
      key: `android:${deviceId}:${source}`,
      label: "the device's content",
      fetcher: {
        // As a host of its own, a slow device holds up neither the disk queue nor other hosts.
        dataSource: "remote",
        host: `android:${deviceId}`,
        loadData: async (context) =>
          new Fetched(await context.read(transfers.chunks(source, context)), { scope: "no-store" }),
      },
    };
  }
}

/** Pulls content from one device. It asks for each chunk, so the device cannot flood the bridge. */
export class Transfers {
  readonly #send: (message: BridgeMessage) => void;
  readonly #waiting = new Map<number, (answer: Answer) => void>();
  #lastId = 0;

  constructor(send: (message: BridgeMessage) => void) {
    this.#send = send;
  }

  /** Ignores an answer that nobody waits for: it was sent before our `abandon` arrived. */
  receive(answer: Answer): void {
    this.#waiting.get(answer.transfer)?.(answer);
  }

  async *chunks(source: string, { signal, timeouts }: FetchContext): AsyncGenerator<Uint8Array> {
    const transfer = ++this.#lastId;
    const deadline = performance.now() + timeouts.total;
    let isOver = false;
    try {
      while (!isOver) {
        signal.throwIfAborted();
        this.#send({ type: "read", transfer, source });
        const timeout = Math.min(timeouts.idle, deadline - performance.now());
        const answer = await this.#answer(transfer, signal, timeout);
        isOver = answer.type === "unreadable" || answer.last;
        if (answer.type === "content") yield answer.payload;
        else throw unreadable(answer.message);
      }
    } finally {
      if (!isOver) this.#send({ type: "abandon", transfer });
    }
  }

  async #answer(transfer: number, signal: AbortSignal, timeout: number): Promise<Answer> {
    if (timeout <= 0) throw tooSlow();
    const { promise, resolve, reject } = Promise.withResolvers<Answer>();
    const onAbort = () => reject(signal.reason);
    const timer = setTimeout(() => reject(tooSlow()), timeout);
    signal.addEventListener("abort", onAbort);
    this.#waiting.set(transfer, resolve);
    try {
      return await promise;
    } finally {
      this.#waiting.delete(transfer);
      signal.removeEventListener("abort", onAbort);
      clearTimeout(timer);
    }
  }
}

function tooSlow(): GlideError {
  return new GlideError("TIMEOUT", "the device did not send it in time; raise timeout() to wait");
}

/** Quoted, since the device's words may end up in a log. */
function unreadable(why: string): GlideError {
  return new GlideError("NOT_FOUND", `the device could not read it: ${JSON.stringify(why)}`);
}
