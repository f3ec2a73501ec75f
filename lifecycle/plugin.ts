import type { Plugin } from "../core/registry/registry.ts";
import { signalOwners } from "./signal_owners.ts";

/** The default owners, connectivity probe and memory-pressure source. */
export function lifecyclePlugin(): Plugin {
  return {
    name: "lifecycle",
    register(registry) {
      registry.addOwnerResolver(signalOwners());
    },
  };
}
