import { readFileSync } from "node:fs";
import { totalmem } from "node:os";
import process from "node:process";
import { findCgroups, type MemoryState } from "./cgroup.ts";
import { availableMemory, granted, optionalEnv } from "../core/platform.ts";

let cgroups: { read?: () => MemoryState[] } | undefined;

/** Every bound on this process's memory that its permissions let it see. */
export function memoryStates(): MemoryState[] {
  cgroups ??= { read: process.platform === "linux" ? findCgroups(readSystemFile) : undefined };
  const states = cgroups.read?.() ?? [];
  const total = granted({ name: "sys", kind: "systemMemoryInfo" }) ? totalmem() : 0;
  if (total > 0) states.push({ limit: total, available: availableMemory() });
  if (cgroups.read) return states;
  // Without the cgroup files, use the limit that was passed in, and our own RSS as the usage.
  const told = [Number(optionalEnv("CGROUP_MEMORY_LIMIT")), total && process.constrainedMemory()];
  for (const limit of told.filter((limit) => limit > 0 && limit < (total || Infinity))) {
    states.push({ limit, available: limit - process.memoryUsage.rss() });
  }
  return states;
}

/** The memory that this process may use, in bytes: a container's limit, or else the machine's. */
export function memoryLimit(): number {
  const limits = memoryStates().map(({ limit }) => limit);
  if (limits.length > 0) return Math.min(...limits);
  // With no permission there is one hint: V8 gives its heap about half of that memory, up to 4 GiB.
  return 2 * process.getBuiltinModule("node:v8").getHeapStatistics().heap_size_limit;
}

function readSystemFile(path: string): string | undefined {
  if (!granted({ name: "read", path })) return undefined;
  try {
    return readFileSync(path, "utf8");
  } catch {
    // The file is missing, or Deno wants --allow-all for it, as it does for /proc and /sys.
    return undefined;
  }
}
