import { isFresh } from "../cache/freshness.ts";
import type { SourceKey } from "../cache/keys.ts";
import { ENTRY_BYTES } from "../cache/lru_cache.ts";
import { sizeOf } from "../cache/memory_cache.ts";
import { GlideError } from "../error.ts";
import { allows, type LoadOptions } from "../options.ts";
import type { DecodeContext } from "../registry/codecs.ts";
import { ORIGINAL } from "../size.ts";
import type { Task } from "../tasks/task.ts";
import { type Contribution, Dependencies } from "./dependencies.ts";
import type { Job } from "./job.ts";
import { dependentLoad } from "./load.ts";
import { deadlinesKey } from "./plan.ts";
import type { SourceData } from "./source_tasks.ts";

/** A value that was made from a source, and the other pictures that went into it. */
interface Intermediate {
  readonly value: unknown;
  readonly others?: Contribution;
}

/** What decoders, transformations and transcoders get, as they work on `source` within `task`. */
export function createContext(
  job: Job,
  key: SourceKey,
  source: SourceData,
  dependencies: Dependencies,
  task: Task = job.task,
): DecodeContext {
  const { plan, trace, services: { limits, budget, caches, scheduler, executor, tasks, parts } } =
    job;
  const { size, options } = plan;
  const prefix = `${key.id}${source.state.version}|${options.page ?? ""}|`;
  const usesMemory = !options.skipMemoryCache && source.state.freshness.scope !== "no-store";
  const warn = (message: string) => trace.warn(message);
  const compute = executor.computeFor({ task, options, warn, onQueue: () => trace.begin("queue") });

  /** Whether the other pictures in a value may be reused with no check of their sources. */
  const isCurrent = ({ others }: Intermediate) =>
    !others || allows(options, others.kinds) &&
      others.inputs.every(({ key, state }) =>
        state.freshness.scope !== "no-store" && isFresh(caches.freshnessOf(state)) &&
        caches.stateOf(key)?.version === state.version
      );

  const find = (name: string) => {
    const kept = usesMemory ? caches.intermediates.get(prefix + name) as Intermediate : undefined;
    return kept && isCurrent(kept) ? kept : undefined;
  };

  const keep = (name: string, made: Intermediate, bytes: number, maker: Task) => {
    if (!usesMemory || maker.detached || job.task.detached || !isCurrent(made)) return;
    caches.intermediates.set(prefix + name, made, ENTRY_BYTES + prefix.length + bytes, key.group);
  };

  /** Takes a value, and makes the other pictures in it a part of this task's result. */
  const use = ({ value, others }: Intermediate) => {
    if (others) dependencies.add(others);
    for (const { key } of others?.inputs ?? []) task.groups.add(key.group);
    return value;
  };

  async function share<T>(name: string, work: (context: DecodeContext) => Promise<T>): Promise<T> {
    const kept = find(name);
    if (kept) return use(kept) as T;
    task.throwIfReleased();
    const { allowVideo, allowPdf } = options;
    const step = tasks.join<Intermediate>(task, {
      key: `step:${deadlinesKey(options)}|${allowVideo}|${allowPdf}|${prefix}${name}`,
      groups: [key.group],
      stillServes: isCurrent,
      async run(step) {
        const loaded = new Dependencies(job);
        const value = await work(createContext(job, key, source, loaded, step));
        const { inputs, kinds, stale } = loaded;
        const made = { value, others: inputs.length > 0 ? { inputs, kinds, stale } : undefined };
        keep(name, made, sizeOf(value), step);
        return made;
      },
    });
    const made = await task.wait(step.result);
    // One of the other pictures was purged while the step ran.
    if (made.others && step.detached) task.detached = true;
    return use(made) as T;
  }

  function withOptions(options: LoadOptions): DecodeContext {
    const context: DecodeContext = {
      compute,
      size,
      options,
      limits,
      sourceBytes: source.data instanceof Uint8Array ? source.data.length : undefined,
      signal: task.signal,
      maxComputeBytes: budget.largestRender,
      maxMemoryBytes: budget.total,
      intermediates: {
        get(name) {
          const kept = find(name);
          return kept && use(kept);
        },
        set: (name, value, bytes) => keep(name, { value }, bytes, task),
      },
      warn,
      share,
      async hold(bytes) {
        // The job that needs a dependency has counted its pixels.
        if (job.purpose !== "dependency") {
          await scheduler.memory.hold(task, bytes, task === job.task);
        }
      },
      async transcode(picture, type, changes) {
        const own = changes ? withOptions({ ...options, ...changes }) : context;
        for (const transcoder of parts.transcodersFor(type)) {
          const result = await transcoder.transcode(picture, own);
          if (result !== undefined) return result;
        }
        throw new GlideError(
          "NO_LOADER",
          `every transcoder for ${type.name} declined this picture`,
        );
      },
      load: async (model, type, size = ORIGINAL, own = {}) =>
        (await dependencies.need(dependentLoad(plan, model, type, size, own), task))
          .resource as never,
    };
    return context;
  }
  return withOptions(options);
}
