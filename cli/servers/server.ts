/** What a server knows of a request besides its URL, under the names that hono has for it on Node. */
export interface Bindings {
  /** `url` is the target as the client wrote it. */
  readonly incoming: { readonly url?: string };
}

export type Handler = (request: Request, bindings?: Bindings) => Response | Promise<Response>;

/** A server that is listening. */
export interface Listener {
  readonly port: number;
  /** Takes no more connections, and settles once the requests in flight are answered. */
  shutdown(): Promise<void>;
}
