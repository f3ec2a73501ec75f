import { dirname, join, relative } from "node:path/posix";

/** A bound on memory, and how much of it is still to be had. Both are in bytes. */
export interface MemoryState {
  readonly limit: number;
  readonly available: number;
}

/** Gives a file's text, or undefined if it cannot be read. */
export type ReadText = (path: string) => string | undefined;

/** The names in each version of cgroups. Page cache counts as usage, but can be reclaimed. */
const V1 = {
  limits: ["memory.limit_in_bytes"],
  usage: "memory.usage_in_bytes",
  pageCache: /^total_(?:in)?active_file (\d+)$/gm,
};
const V2 = {
  // Above memory.high, a process is not killed but is throttled almost to a halt.
  limits: ["memory.max", "memory.high"],
  usage: "memory.current",
  pageCache: /^(?:in)?active_file (\d+)$/gm,
};

const INHERITED = /^hierarchical_memory_limit (\d+)$/m;
/** Version 1 writes "no limit" as a number near 2^63. */
const NO_LIMIT = 2 ** 60;

/**
 * Finds this process's control group, and returns a reader of each limit on it or on a group above
 * it. Undefined means that the groups cannot be read.
 */
export function findCgroups(read: ReadText): (() => MemoryState[]) | undefined {
  const membership = read("/proc/self/cgroup") ?? "";
  // A hybrid system has both, and the memory controller is then version 1's.
  const v1 = /^\d+:(?:[^:\n]*,)?memory(?:,[^:\n]*)?:(.*)$/m.exec(membership)?.[1];
  const group = v1 ?? /^0::(.*)$/m.exec(membership)?.[1];
  if (group === undefined) return undefined;
  const mount = (read("/proc/self/mountinfo") ?? "").split("\n")
    .find((line) => (v1 ? / - cgroup \S+ \S*\bmemory\b/ : / - cgroup2 /).test(line));
  if (!mount) return undefined;
  // A container sees its own group mounted as the top one.
  const [, , , root, top] = mount.split(" ");
  const below = relative(root, group);
  const folders = [below.startsWith("..") ? top : join(top, below)];
  while (folders[0].length > top.length) folders.unshift(dirname(folders[0]));
  const names = v1 ? V1 : V2;

  return () =>
    folders.flatMap((folder) => {
      const texts = names.limits.map((name) => read(join(folder, name)));
      // Version 1 also tells the limit of the groups above those that a container can see.
      if (v1 && folder === top) {
        texts.push(INHERITED.exec(read(join(top, "memory.stat")) ?? "")?.[1]);
      }
      const limit = Math.min(...texts.map((text) => parseInt(text ?? "") || Infinity));
      if (limit >= NO_LIMIT) return [];
      let used = parseInt(read(join(folder, names.usage)) ?? "") || 0;
      const statistics = read(join(folder, "memory.stat")) ?? "";
      for (const [, bytes] of statistics.matchAll(names.pageCache)) used -= Number(bytes);
      return [{ limit, available: limit - Math.max(0, used) }];
    });
}
