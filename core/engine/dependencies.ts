import { isFresh } from "../cache/freshness.ts";
import type { Input } from "../cache/source_state.ts";
import { allows, type RestrictedKind } from "../options.ts";
import type { Job, Outcome } from "./job.ts";
import type { Source } from "./plan.ts";
import type { CachedResult } from "./result_cache.ts";

/** What other pictures bring to a result that they go into. */
export type Contribution = Pick<Outcome, "inputs" | "kinds" | "stale">;

const failures = new WeakSet<object>();

/** Whether an error is another picture's, and so says nothing of the job's own. */
export function isDependencyFailure(error: unknown): boolean {
  return failures.has(Object(error));
}

/** The other pictures that go into one job's result: those that its plan names, and any others. */
export class Dependencies implements Contribution {
  readonly #job: Job;
  /** Each source as it was last seen, by its id. */
  readonly #inputs = new Map<string, Input>();
  #plannedIds: string[] = [];
  kinds: readonly RestrictedKind[] = [];
  stale = false;

  constructor(job: Job) {
    this.#job = job;
  }

  get inputs(): Input[] {
    return [...this.#inputs.values()];
  }

  /** The sources of the plan's dependencies, in its order. */
  get planned(): Input[] {
    return this.#plannedIds.map((id) => this.#inputs.get(id)!);
  }

  /** The source of a planned dependency that nothing is known of yet, if there is one. */
  get unknown(): Source | undefined {
    const { plan, services: { caches } } = this.#job;
    return plan.dependencies.find(({ sources }) => !sources.some(({ key }) => caches.stateOf(key)))
      ?.sources[0];
  }

  /** Loads another picture, and notes what it brings. */
  readonly need: Job["need"] = async (load, task) => {
    try {
      const outcome = await this.#job.need(load, task);
      this.add(outcome);
      return outcome;
    } catch (error) {
      failures.add(Object(error));
      throw error;
    }
  };

  add({ inputs, kinds, stale }: Contribution): void {
    for (const input of inputs) this.#inputs.set(input.key.id, input);
    this.kinds = [...new Set([...this.kinds, ...kinds])];
    this.stale ||= stale;
  }

  /** Learns the present content of the plan's dependencies. */
  async check(): Promise<void> {
    const { plan, task } = this.#job;
    const outcomes = await Promise.all(plan.dependencies.map((each) => this.need(each, task)));
    this.#plannedIds = outcomes.map(({ inputs }) => inputs[0].key.id);
  }

  /** A cached result with its other inputs as they are now, if it is one that this load may have. */
  usable(result: CachedResult | undefined, source: Source): CachedResult | undefined {
    if (result?.inputs[0].key.id !== source.key.id) return undefined;
    if (!allows(this.#job.plan.options, result.kinds)) return undefined;
    const inputs = result.inputs.map((made, index) => index ? this.#current(made) : made);
    return inputs.every((each) => each !== undefined) ? { ...result, inputs } : undefined;
  }

  /** An input of a cached result as it is now, unless it has changed, or expired unchecked. */
  #current(made: Input): Input | undefined {
    const { plan: { options }, services: { caches } } = this.#job;
    const now = this.#inputs.get(made.key.id);
    if (now) return now.state.version === made.state.version ? now : undefined;
    return options.onlyRetrieveFromCache || isFresh(caches.freshnessOf(made.state))
      ? made
      : undefined;
  }
}
