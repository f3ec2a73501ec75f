import type { LoadResult } from "../../mod.ts";
import type { Exchange } from "../route.ts";
import type { Body } from "./respond.ts";

const MAX_BYTES = 16 * 2 ** 20;
/** Roughly what a response holds apart from its body. */
const OVERHEAD = 2048;

/**
 * The answers to this second's memory hits. Making a Response checks every header and copies the
 * body, which is most of the cost of a hit; cloning one does neither.
 */
export class Replays {
  readonly #kept = new Map<object, { hit: LoadResult<Body>; response: Response }>();
  #second = 0;
  #bytes = 0;

  /** The answer to a hit for the request that `key` stands for. `make` builds it afresh. */
  answer(key: object, exchange: Exchange, hit: LoadResult<Body>, make: () => Response): Response {
    const { request, entry } = exchange;
    if (entry.method !== "GET" || request.headers.has("if-none-match")) return make();
    // Of the headers, only max-age moves with time, and it counts whole seconds.
    const second = Math.floor(Date.now() / 1000);
    if (second !== this.#second) {
      this.#kept.clear();
      [this.#second, this.#bytes] = [second, 0];
    }

    const { length } = hit.resource.bytes;
    const kept = this.#kept.get(key);
    if (kept?.hit.resource === hit.resource && kept.hit.freshness === hit.freshness) {
      entry.cache = hit.dataSource;
      entry.bytes = length;
      return kept.response.clone();
    }
    const response = make();
    if (this.#bytes + length + OVERHEAD > MAX_BYTES) return response;
    this.#bytes += length + OVERHEAD;
    this.#kept.set(key, { hit, response });
    return response.clone();
  }
}
