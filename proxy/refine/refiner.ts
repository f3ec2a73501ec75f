import type { EncodedImage, Glide, LoadResult, RequestBuilder } from "../../mod.ts";
import type { Exchange } from "../route.ts";
import type { PictureOrder, PictureServer, Served } from "../routes/order.ts";
import { Backlog } from "./backlog.ts";
import { IdleWorker } from "./idle_worker.ts";
import { type Refinement, registerRefinement, withMoreEffort } from "./refinement.ts";

/** What refining has done, for `/metrics`. */
export interface RefineStats {
  readonly backlog: number;
  readonly refined: number;
}

interface Wish {
  readonly key: string;
  readonly first: RequestBuilder<EncodedImage>;
  readonly refined: RequestBuilder<Refinement>;
  /** When the disk cache was last asked for the refinement. */
  lookedAt: number;
}

const BACKLOG = 1000;
/** How long clients may keep a first answer, so that a CDN comes back for the refined one. */
const FIRST_MILLISECONDS = 60_000;
/** How often a first answer in memory is checked for another machine's refinement. */
const LOOK_MILLISECONDS = 2000;
/** Nobody waits for a refinement, so it may take far longer than a request. */
const RENDER_MILLISECONDS = 300_000;

/** Serves the quick picture at first, makes a smaller one in idle time, and then serves that. */
export class Refiner implements PictureServer {
  readonly #type: typeof Refinement;
  readonly #wishes = new WeakMap<PictureOrder, Wish>();
  readonly #backlog = new Backlog<Wish>(BACKLOG);
  readonly #worker: IdleWorker<Wish>;
  /** First answers whose refinement failed, and which are therefore final. */
  readonly #unrefinable = new WeakSet<EncodedImage>();
  #bytesToBeat = 0;
  #refined = 0;

  constructor(glide: Glide) {
    this.#type = registerRefinement(glide.registry, () => this.#bytesToBeat);
    this.#worker = new IdleWorker(
      glide,
      this.#backlog,
      (wish, signal) => this.#refine(wish, signal),
    );
  }

  /** The best that is in memory. */
  peek(order: PictureOrder, { request, entry }: Exchange): Served | undefined {
    const wish = this.#wishFor(order, request);
    const refined = wish.refined.peek(entry);
    if (refined?.resource.bytes.length) return { result: refined, lifetime: order };
    if (!refined && Date.now() - wish.lookedAt > LOOK_MILLISECONDS) return undefined;
    const first = order.builder.peek(entry);
    return first && this.#serveFirst(order, wish, first, refined);
  }

  /** The refinement if a cache has it, and otherwise the quick picture. */
  async load(order: PictureOrder, { request, loading }: Exchange): Promise<Served> {
    const wish = this.#wishFor(order, request);
    wish.lookedAt = Date.now();
    const refined = await wish.refined.lookUp(loading);
    const smaller = refined?.resource.bytes.length ? refined : undefined;
    if (smaller && !smaller.stale) return { result: smaller, lifetime: order };
    // Only a load renews an expired source, and with it the refinement.
    const first = await order.builder.execute(loading);
    if (smaller && first.stale) return { result: smaller, lifetime: order };
    return this.#serveFirst(order, wish, first, smaller ? undefined : refined);
  }

  stats(): RefineStats {
    return { backlog: this.#backlog.length, refined: this.#refined };
  }

  close(): Promise<void> {
    return this.#worker.close();
  }

  #wishFor(order: PictureOrder, { url, headers }: Request): Wish {
    let wish = this.#wishes.get(order);
    if (!wish) {
      const refined = withMoreEffort(order.refined?.() ?? order.builder).as(this.#type);
      const key = `${url}\n${headers.get("accept")}`;
      this.#wishes.set(order, wish = { key, first: order.builder, refined, lookedAt: 0 });
    }
    return wish;
  }

  #serveFirst(
    order: PictureOrder,
    wish: Wish,
    first: LoadResult<EncodedImage>,
    noSmaller: LoadResult<Refinement> | undefined,
  ): Served {
    const { scope = "public" } = first.freshness;
    if (noSmaller || scope !== "public" || this.#unrefinable.has(first.resource)) {
      return { result: first, lifetime: order };
    }
    this.#backlog.want(wish.key, wish);
    this.#worker.wake();
    const { maxAge, defaults, isFile } = order;
    const expiresAt = Math.min(order.expiresAt, Date.now() + FIRST_MILLISECONDS);
    return { result: first, lifetime: { maxAge, defaults, isFile, expiresAt } };
  }

  async #refine(wish: Wish, signal: AbortSignal): Promise<void> {
    // What is in no cache has been purged, or is wanted too seldom. A purge from here on keeps the
    // load below out of the caches, as it does any load.
    const first = await wish.first.lookUp({ signal });
    if (!first || first.stale) return;
    this.#bytesToBeat = first.resource.bytes.length;
    try {
      const { dataSource } = await wish.refined.priority("low").renderTimeout(RENDER_MILLISECONDS)
        .execute({ signal });
      if (dataSource !== "memory-cache" && dataSource !== "resource-disk-cache") this.#refined++;
      wish.lookedAt = 0;
    } catch {
      if (!signal.aborted) this.#unrefinable.add(first.resource);
    }
  }
}
