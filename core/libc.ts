// What glibc can do for this process's memory and threads. Where it is out of reach, nothing is done.
import { existsSync, readdirSync } from "node:fs";
import process from "node:process";
import { granted, runtime } from "./platform.ts";

const LIBC = {
  malloc_trim: { parameters: ["usize"], result: "i32" },
  mallopt: { parameters: ["i32", "i32"], result: "i32" },
  prctl: { parameters: ["i32", "usize", "usize", "usize", "usize"], result: "i32" },
  opendir: { parameters: ["buffer"], result: "pointer" },
  readdir: { parameters: ["pointer"], result: "pointer" },
  closedir: { parameters: ["pointer"], result: "i32" },
  setpriority: { parameters: ["i32", "u32", "i32"], result: "i32" },
} as const;

/** Calls glibc, where the runtime lets us. */
function withLibc<T>(use: (libc: Deno.DynamicLibrary<typeof LIBC>["symbols"]) => T): T | undefined {
  if (runtime !== "deno" || process.platform !== "linux" || !granted({ name: "ffi" })) return;
  let library: Deno.DynamicLibrary<typeof LIBC> | undefined;
  try {
    library = Deno.dlopen("libc.so.6", LIBC);
    return use(library.symbols);
  } catch {
    return undefined; // It is another C library.
  } finally {
    library?.close();
  }
}

/** Makes glibc return the free pages between its blocks. */
export function trimNativeHeap(): void {
  withLibc((libc) => libc.malloc_trim(0n));
}

/** The number by which `mallopt` knows the setting of each variable. */
const MALLOC_OPTIONS = {
  MALLOC_TRIM_THRESHOLD_: -1,
  MALLOC_MMAP_THRESHOLD_: -3,
  MALLOC_ARENA_MAX: -8,
};

/** Does what these variables would have done as the process started. Returns whether it could. */
export function tuneMalloc(settings: Partial<typeof MALLOC_OPTIONS>): boolean {
  return withLibc((libc) =>
    Object.entries(settings).every(([name, value]) =>
      libc.mallopt(MALLOC_OPTIONS[name as keyof typeof settings], value) === 1
    )
  ) ?? false;
}

const PR_SET_THP_DISABLE = 41;

/** Keeps the process to small pages, so that only the memory that it touches is resident. */
export function refuseHugePages(): void {
  withLibc((libc) => libc.prctl(PR_SET_THP_DISABLE, 1n, 0n, 0n, 0n));
}

const THREADS = "/proc/self/task";
/** Where the name starts in a `struct dirent`. */
const NAME_OFFSET = 19;

/** The ids of this process's threads, on Linux. Deno's own calls list them only with `-A`. */
export function threadIds(): number[] {
  const names = runtime !== "deno" && existsSync(THREADS)
    ? readdirSync(THREADS)
    : withLibc((libc) => {
      const folder = libc.opendir(new TextEncoder().encode(`${THREADS}\0`)), names = [];
      for (let entry; folder && (entry = libc.readdir(folder));) {
        names.push(Deno.UnsafePointerView.getCString(entry, NAME_OFFSET));
      }
      if (folder) libc.closedir(folder);
      return names;
    });
  return (names ?? []).map(Number).filter(Boolean);
}

/** Lowers the priority of threads. On Linux each has its own, which only its later ones inherit. */
export function setNiceness(ids: readonly number[], niceness: number): void {
  if (runtime === "deno") {
    if (ids.length > 0) withLibc((libc) => ids.map((id) => libc.setpriority(0, id, niceness)));
    return;
  }
  for (const id of ids) {
    try {
      process.getBuiltinModule("node:os").setPriority(id, niceness);
    } catch { /* It has ended, or is lower already. */ }
  }
}
