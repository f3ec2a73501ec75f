import { runtime } from "../../core/platform.ts";

/** Request headers, by lower-case name. */
export type HeaderRecord = Readonly<Record<string, string>>;

/** One request, without redirects or retries. */
export interface Hop {
  readonly method: "GET" | "HEAD";
  readonly url: URL;
  readonly headers: HeaderRecord;
  /** Ends the wait for the reply, and for its body. */
  readonly signal: AbortSignal;
}

/** An origin's answer. Its receiver must close it. */
export interface Reply {
  readonly status: number;
  /**
   * The body as it was sent, with any content encoding. It throws if it is cut short. A chunk lasts
   * until the next is asked for.
   */
  readonly body: AsyncIterable<Uint8Array>;
  header(name: string): string | undefined;
  /** Each Set-Cookie header. */
  cookies(): readonly string[];
  /** Discards the unread part of the body. */
  close(): void | Promise<void>;
}

/** Sends one request. A GlideError is final, and anything else thrown is the network's failure. */
export type Transport = (hop: Hop) => Promise<Reply>;

/** The headers that describe a body before it was unpacked. */
const PACKING = ["content-encoding", "content-length"];

/** The runtime's own client, with its HTTP/2, proxy settings and certificates. */
export async function fetchTransport({ method, url, headers, signal }: Hop): Promise<Reply> {
  // Bun takes `decompress`, and Deno goes by the request's Accept-Encoding. Node always unpacks.
  const init = { method, headers, signal, redirect: "manual", decompress: false } as const;
  const response = await fetch(url, init);
  const unpacked = runtime === "node" && response.headers.has("content-encoding");
  const reader = response.body?.getReader();
  let open = reader !== undefined;
  async function* chunks(): AsyncGenerator<Uint8Array> {
    while (open) {
      const { value } = await reader!.read();
      if (value) yield value;
      else open = false;
    }
  }
  return {
    status: response.status,
    body: chunks(),
    header: (name) =>
      unpacked && PACKING.includes(name) ? undefined : response.headers.get(name) ?? undefined,
    cookies: () => response.headers.getSetCookie(),
    // A body that has failed rejects the cancellation with the error that was already reported.
    close: () => open ? reader!.cancel().catch(() => {}) : undefined,
  };
}
