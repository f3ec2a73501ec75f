import type { EncodedImage, Glide, LoadResult, RequestBuilder } from "../../mod.ts";
import type { Exchange } from "../route.ts";
import type { PictureServer, PictureSpec, Served } from "../routes/picture_spec.ts";
import { Backlog } from "./backlog.ts";
import { IdleWorker } from "./idle_worker.ts";
import { type Refinement, registerRefinement, withMoreEffort } from "./refinement.ts";

/** What refining has done, for `/metrics`. */
export interface RefineStats {
  readonly backlog: number;
  readonly refined: number;
}

interface RefineJob {
  readonly key: string;
  readonly first: RequestBuilder<EncodedImage>;
  readonly refined: RequestBuilder<Refinement>;
  /** The refinement that tries no rivals, if `refined` does. It stands in until that is made. */
  readonly withoutRivals?: RequestBuilder<Refinement>;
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
  readonly #glide: Glide;
  readonly #type: typeof Refinement;
  readonly #jobs = new WeakMap<PictureSpec, RefineJob>();
  readonly #backlog = new Backlog<RefineJob>(BACKLOG);
  readonly #worker: IdleWorker<RefineJob>;
  /** First answers whose refinement failed, and which are therefore final. */
  readonly #unrefinable = new WeakSet<EncodedImage>();
  #bytesToBeat = 0;
  #refined = 0;

  constructor(glide: Glide) {
    this.#glide = glide;
    this.#type = registerRefinement(glide.registry, () => this.#bytesToBeat);
    this.#worker = new IdleWorker(
      glide,
      this.#backlog,
      (job, signal) => this.#refine(job, signal),
    );
  }

  /** The best that is in memory. */
  peek(spec: PictureSpec, { request, entry }: Exchange): Served | undefined {
    const job = this.#jobFor(spec, request);
    const refined = job.refined.peek(entry);
    if (refined?.resource.bytes.length) return { result: refined, lifetime: spec };
    if (!refined && Date.now() - job.lookedAt > LOOK_MILLISECONDS) return undefined;
    const first = spec.builder.peek(entry);
    return first && this.#serveFirst(spec, job, first, refined, job.withoutRivals?.peek(entry));
  }

  /** The refinement if a cache has it, and otherwise the quick picture. */
  async load(spec: PictureSpec, { request, loading }: Exchange): Promise<Served> {
    const job = this.#jobFor(spec, request);
    job.lookedAt = Date.now();
    const refined = await job.refined.lookUp(loading);
    const smaller = refined?.resource.bytes.length ? refined : undefined;
    if (smaller && !smaller.stale) return { result: smaller, lifetime: spec };
    // Only a load renews an expired source, and with it the refinement.
    const first = await spec.builder.execute(loading);
    if (smaller && first.stale) return { result: smaller, lifetime: spec };
    const standIn = refined ? undefined : await job.withoutRivals?.lookUp(loading);
    return this.#serveFirst(spec, job, first, smaller ? undefined : refined, standIn);
  }

  stats(): RefineStats {
    return { backlog: this.#backlog.length, refined: this.#refined };
  }

  close(): Promise<void> {
    return this.#worker.close();
  }

  #jobFor(spec: PictureSpec, { url, headers }: Request): RefineJob {
    let job = this.#jobs.get(spec);
    if (!job) {
      const usual = withMoreEffort(spec.refined?.() ?? spec.builder, this.#glide.registry.formats)
        .as(this.#type);
      const rivals = spec.rivals?.().join();
      const builders = rivals
        ? { refined: usual.option("rivals", rivals), withoutRivals: usual }
        : { refined: usual };
      const key = `${url}\n${headers.get("accept")}`;
      this.#jobs.set(spec, job = { key, first: spec.builder, ...builders, lookedAt: 0 });
    }
    return job;
  }

  #serveFirst(
    spec: PictureSpec,
    job: RefineJob,
    first: LoadResult<EncodedImage>,
    noSmaller: LoadResult<Refinement> | undefined,
    standIn: LoadResult<Refinement> | undefined,
  ): Served {
    const { scope = "public" } = first.freshness;
    if (noSmaller || scope !== "public" || this.#unrefinable.has(first.resource)) {
      return { result: first, lifetime: spec };
    }
    this.#backlog.want(job.key, job);
    this.#worker.wake();
    const { maxAge, defaults, isFile } = spec;
    const expiresAt = Math.min(spec.expiresAt, Date.now() + FIRST_MILLISECONDS);
    const result = standIn?.resource.bytes.length && !standIn.stale ? standIn : first;
    return { result, lifetime: { maxAge, defaults, isFile, expiresAt } };
  }

  async #refine(job: RefineJob, signal: AbortSignal): Promise<void> {
    // What is in no cache has been purged, or is wanted too seldom. A purge from here on keeps the
    // load below out of the caches, as it does any load.
    const first = await job.first.lookUp({ signal });
    if (!first || first.stale) return;
    this.#bytesToBeat = first.resource.bytes.length;
    try {
      const { dataSource } = await job.refined.priority("low").renderTimeout(RENDER_MILLISECONDS)
        .queueTimeout(RENDER_MILLISECONDS)
        .execute({ signal });
      if (dataSource !== "memory-cache" && dataSource !== "resource-disk-cache") this.#refined++;
      job.lookedAt = 0;
    } catch {
      if (!signal.aborted) this.#unrefinable.add(first.resource);
    }
  }
}
