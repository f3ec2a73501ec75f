import type { CacheStore } from "./core/cache/cache_store.ts";
import { Caches, type MemoryCategory, TRIM_LEVELS } from "./core/cache/caches.ts";
import { Engine } from "./core/engine/engine.ts";
import type { GlideStats } from "./core/stats.ts";
import { asGlideError } from "./core/error.ts";
import { Executor } from "./core/executor/executor.ts";
import { Memory } from "./core/executor/memory.ts";
import { Runner } from "./core/executor/runner.ts";
import { listenerOf } from "./core/log.ts";
import { Parts } from "./core/registry/parts.ts";
import type { Plugin, Registry } from "./core/registry/registry.ts";
import type { TrimLevel } from "./core/registry/signals.ts";
import { guarded, type Report, reportToConsole } from "./core/report.ts";
import { Owners } from "./core/request/owners.ts";
import type { RequestManager } from "./core/request/request_manager.ts";
import { type GlideOptions, resolveSettings } from "./core/settings.ts";
import { Scheduler } from "./core/tasks/scheduler.ts";
import { TaskGraph } from "./core/tasks/task.ts";
import { invalid, oneOf } from "./core/validate.ts";
import { decodersPlugin } from "./decoders/plugin.ts";
import { encodersPlugin } from "./encoders/plugin.ts";
import { lifecyclePlugin } from "./lifecycle/plugin.ts";
import { memoryLimit } from "./lifecycle/system_memory.ts";
import { loadersPlugin } from "./loaders/plugin.ts";
import { DiskStore } from "./stores/disk.ts";

/**
 * Loads, transforms and caches images. Use the default instance through the static methods, or make
 * an isolated one.
 *
 * @example
 * ```ts
 * import { Glide } from "@glide-deno/glide";
 *
 * await using glide = new Glide({ diskCache: false });
 * const svg = `data:image/svg+xml,<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 4 3"/>`;
 * const image = await glide.with().load(svg).override(400, 300).centerCrop().format("webp").submit();
 * console.log(image.width, image.height, image.bytes.length);
 * ```
 */
export class Glide implements AsyncDisposable {
  static #default?: Glide;

  readonly #report: Report;
  readonly #parts: Parts;
  readonly #caches: Caches;
  readonly #engine: Engine;
  readonly #owners: Owners;
  readonly #plugins: Plugin[] = [];
  #closed?: Promise<void>;

  /** The default instance, made at its first use. */
  static get(): Glide {
    return Glide.#default ??= new Glide();
  }

  /** Configures the default instance. An earlier one is closed. */
  static init(options: GlideOptions = {}): Glide {
    const glide = new Glide(options);
    Glide.#default?.close();
    return Glide.#default = glide;
  }

  /** The default instance's manager for an owner. */
  static with(owner?: unknown): RequestManager {
    return Glide.get().with(owner);
  }

  /** An instance with its own registry, memory cache and queues. */
  constructor(options: GlideOptions = {}) {
    const { budget, cacheBytes, limits, concurrency } = resolveSettings(options, memoryLimit());
    const { onError = reportToConsole, plugins = [] } = options;
    const report = this.#report = (error: unknown) =>
      void guarded(reportToConsole, () => onError(error));
    const parts = this.#parts = new Parts({
      onReconnect: () => this.#owners.live.members().forEach((owner) => owner.onReconnect()),
      onTrim: (level) => guarded(report, () => this.trimMemory(level)),
      onError: report,
    });
    const caches = this.#caches = new Caches(
      cacheBytes,
      budget.cache,
      storeOf(options.diskCache),
      report,
    );
    const memory = new Memory(budget, concurrency, caches);
    const engine = this.#engine = new Engine({
      parts,
      caches,
      limits,
      budget,
      report,
      tasks: new TaskGraph(),
      scheduler: new Scheduler(concurrency, memory),
      executor: new Executor(memory, concurrency.cpu),
      counts: { fetches: 0, renders: 0, rememberedFailures: 0, rememberedFailureHits: 0 },
      onEvent: listenerOf(options, report),
    });
    this.#owners = new Owners({ engine, parts, report }, options);
    for (
      const plugin of [
        loadersPlugin(),
        decodersPlugin(),
        encodersPlugin(),
        lifecyclePlugin(),
        ...plugins,
      ]
    ) {
      this.#install(plugin);
    }
    try {
      this.with(); // This checks `defaults`, which may name a plugin's format.
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** The loaders, decoders and other parts. Changes apply to later loads. */
  get registry(): Registry {
    return this.#parts.registry;
  }

  /**
   * The manager of an owner's requests. An owner is a `Lifecycle`, an `AbortSignal`, a `Request` or
   * whatever a plugin resolves. With none, it is the application, which never stops.
   */
  with(owner?: unknown): RequestManager {
    return this.#owners.managerOf(owner);
  }

  /** A snapshot of the caches, queues and counts. */
  stats(): GlideStats {
    return { ...this.#engine.stats(), requests: this.#owners.stats() };
  }

  /** Gives memory back, as much as the level calls for. Images in use stay valid. */
  trimMemory(level: TrimLevel): void {
    oneOf("A trim level", level, TRIM_LEVELS);
    for (const owner of this.#owners.live.members()) owner.onTrimMemory(level);
    this.#trim(level);
  }

  /** Empties the memory cache and the pools. Images in use stay valid. */
  clearMemory(): void {
    this.#trim("complete");
  }

  /** Scales the capacity of the memory cache, until the next call. */
  setMemoryCategory(category: MemoryCategory): void {
    this.#caches.setCategory(category);
  }

  /** Removes every size of one source from every cache. Loads in flight cannot put it back. */
  invalidate(model: unknown): Promise<void> {
    return this.#engine.invalidate(model);
  }

  /** Removes every source from every cache, and forgets all failures. Loads in flight store nothing. */
  invalidateAll(): Promise<void> {
    return this.#engine.invalidateAll();
  }

  /** Empties the disk cache. */
  async clearDiskCache(): Promise<void> {
    await this.#caches.disk?.delete(undefined);
  }

  /** Cancels every request, finishes the cache writes and closes the plugins. It never rejects. */
  close(): Promise<void> {
    if (Glide.#default === this) Glide.#default = undefined;
    return this.#closed ??= this.#close();
  }

  /** Closes the instance. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #trim(level: TrimLevel): void {
    this.#caches.trim(level);
    Runner.endIdle();
    for (const plugin of this.#plugins) {
      Promise.try(() => plugin.onTrimMemory?.(level)).catch(this.#report);
    }
  }

  #install(plugin: Plugin): void {
    try {
      if (typeof plugin?.register !== "function") {
        throw invalid("A plugin", "an object with register()", plugin);
      }
      plugin.register(this.registry);
      this.#plugins.unshift(plugin);
    } catch (error) {
      this.close();
      throw asGlideError(error, `The plugin ${JSON.stringify(plugin?.name)}`);
    }
  }

  async #close(): Promise<void> {
    this.#owners.close();
    this.#parts.close();
    await this.#engine.close().catch(this.#report);
    for (const plugin of this.#plugins) {
      await Promise.try(() => plugin.close?.()).catch(this.#report);
    }
  }
}

function storeOf(option: GlideOptions["diskCache"] = {}): CacheStore | undefined {
  if (option === false) return undefined;
  if (typeof option !== "object" || option === null) {
    throw invalid("diskCache", "{ directory, maxBytes }, a store or false", option);
  }
  return "get" in option ? option : new DiskStore(option);
}
