import process from "node:process";
import { refuseHugePages, tuneMalloc } from "../core/libc.ts";
import { optionalEnv } from "../core/platform.ts";

/** Some systems give them unasked, and they can add tens of megabytes to a peak. */
const LEAST_MEMORY_FOR_HUGE_PAGES = 2 ** 30;
/** With this much, what glibc keeps by default does not matter. */
const AMPLE_MEMORY = 4 * 2 ** 30;

/** The settings that make glibc return freed pixels. cli/bin.js and the tasks set the same. */
const MALLOC = {
  MALLOC_ARENA_MAX: 2,
  MALLOC_MMAP_THRESHOLD_: 4194304,
  MALLOC_TRIM_THRESHOLD_: 33554432,
};

/** Makes the allocator keep to a budget of `bytes`. Only a process that is all ours may do this. */
export function fitAllocator(bytes: number): void {
  if (bytes < LEAST_MEMORY_FOR_HUGE_PAGES) refuseHugePages();
  const unset = Object.entries(MALLOC).filter(([name]) => optionalEnv(name) === undefined);
  if (unset.length === 0 || tuneMalloc(Object.fromEntries(unset))) return;
  if (bytes >= AMPLE_MEMORY || process.platform !== "linux") return;
  const settings = unset.map((setting) => setting.join("=")).join(" ");
  console.error(
    `glide: With glibc, keeping to the memory budget needs these variables: ${settings}`,
  );
}
