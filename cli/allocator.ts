import process from "node:process";
import { refuseHugePages, tuneMalloc } from "../core/libc.ts";
import { optionalEnv } from "../core/platform.ts";

/** Below this budget, memory counts for more than the page faults that keeping it would save. */
const SMALL_MEMORY = 2 ** 30;
/** With this much, what glibc keeps by default does not matter. */
const AMPLE_MEMORY = 4 * 2 ** 30;

/** The settings that make glibc return freed pixels. cli/bin.js and the tasks set the same. */
const MALLOC = {
  MALLOC_ARENA_MAX: 2,
  MALLOC_MMAP_THRESHOLD_: 4194304,
  MALLOC_TRIM_THRESHOLD_: 33554432,
};

/** What a small budget has in their place. */
const FRUGAL_MALLOC = { MALLOC_MMAP_THRESHOLD_: 262144, MALLOC_TRIM_THRESHOLD_: 2097152 };

/** Makes the allocator keep to a budget of `bytes`. Only a process that is all ours may do this. */
export function fitAllocator(bytes: number): void {
  const isSmall = bytes < SMALL_MEMORY;
  // Some systems give them unasked, and they can add tens of megabytes to a peak.
  if (isSmall) refuseHugePages();
  // The tasks set the usual values before the budget is known. Any other is the user's own choice.
  const unset = Object.entries({ ...MALLOC, ...isSmall && FRUGAL_MALLOC }).filter(
    ([name, value]) => {
      const given = optionalEnv(name);
      const isUsual = Number(given) === MALLOC[name as keyof typeof MALLOC];
      return given === undefined || (isUsual && Number(given) !== value);
    },
  );
  if (unset.length === 0 || tuneMalloc(Object.fromEntries(unset))) return;
  if (bytes >= AMPLE_MEMORY || process.platform !== "linux") return;
  const settings = unset.map((setting) => setting.join("=")).join(" ");
  console.error(
    `glide: With glibc, keeping to the memory budget needs these variables: ${settings}`,
  );
}
