import type { Plugin } from "../core/registry/registry.ts";
import { connectivityProbe } from "./connectivity.ts";
import { memoryPressure } from "./memory_pressure.ts";
import { signalOwner } from "./signal_owner.ts";
import { memoryStates } from "./system_memory.ts";

/** One for all instances, as they share the process's memory. */
const systemPressure = memoryPressure(memoryStates);

/** The default owners, connectivity probe and memory-pressure source. */
export function lifecyclePlugin(): Plugin {
  return {
    name: "lifecycle",
    register(registry) {
      registry.addOwnerResolver(signalOwner);
      registry.addConnectivityProbe(connectivityProbe());
      registry.addMemoryPressureSource(systemPressure);
    },
  };
}
