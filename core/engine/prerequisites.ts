import { GlideError } from "../error.ts";
import { ImageMetadata } from "../results.ts";
import { ORIGINAL } from "../size.ts";
import type { Demand } from "./demand.ts";
import { fetchData } from "./fetch.ts";
import { inheritedOptions, type Load } from "./load.ts";
import type { Plan } from "./plan.ts";
import type { Services } from "./services.ts";

/** Whether something must be read before the plan's key can be trusted. */
export function hasPrerequisites({ unnamed, unchecked }: Plan): boolean {
  return unnamed !== undefined || unchecked.length > 0;
}

/** Reads what the plan's key depends on, and returns the load to plan again. */
export async function meetPrerequisites(
  services: Services,
  plan: Plan,
  demand: Demand,
): Promise<Load> {
  // Going past memory makes each of these leave its source's state behind, where the key finds it.
  const options = { ...inheritedOptions(plan.options), skipMemoryCache: true };
  await Promise.all(
    plan.unchecked.map((model) =>
      services.loadNested({ model, type: ImageMetadata, size: ORIGINAL, options }, demand)
    ),
  );
  const model = plan.unnamed ? await readUnnamed(services, plan, demand) : plan.model;
  return { ...plan, model, modelsAreChecked: true };
}

/** The bytes of a source that has no key. They are a model that has one. */
export async function readUnnamed(
  services: Services,
  plan: Plan,
  demand: Demand,
): Promise<Uint8Array> {
  const { data } = await fetchData(services, plan.unnamed!, demand, plan.options, {});
  if (data instanceof Uint8Array) return data;
  throw new GlideError("PLUGIN_FAILED", "its loader gives neither a key nor bytes");
}
