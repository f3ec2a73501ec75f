import type { ChildProcess } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { granted, isStandalone, mainModule, runtime } from "../platform.ts";
import { HELPER_ARGUMENT, HELPER_URL } from "./helper_entry.ts";

/** What sharp and ImageMagick need, which is neither the network nor writing nor programs. */
const DENO_ARGUMENTS = [
  ...["run", "--quiet", "--no-prompt", "--no-check", "--v8-flags=--expose-gc"],
  ...["--allow-read", "--allow-env", "--allow-ffi", "--allow-sys=setPriority"],
];

/** What finds packages, libraries and fonts, or tunes them. Credentials are not passed on. */
const INHERITED =
  /^(PATH|HOME|USERPROFILE|(LOCAL)?APPDATA|SYSTEMROOT|WINDIR|TE?MP(DIR)?|LANG(UAGE)?|NODE_PATH|NPM_CONFIG_REGISTRY|DENO_DIR|(LC|XDG|FONTCONFIG|PANGO|PANGOCAIRO|VIPS|MALLOC|LD|DYLD)_.*)$/i;

/** Why no thread or process can import a routine's `module` by itself, if none can. */
export function whyNotImportable(module?: string): string | undefined {
  // In a bundle these addresses are the whole application's, and importing one would run it again.
  if (!/^file:.*\/helper_entry\.[jt]s$/.test(HELPER_URL.href)) {
    return "Glide is bundled, and not installed as files";
  }
  return module === mainModule() ? "its routine is in the program's main module" : undefined;
}

/** Why no helper process can start, if none can. */
export function whyNoHelper(): string | undefined {
  if (isStandalone()) return "Glide is compiled, and not installed as files";
  return whyNotImportable() ??
    (runtimeCommand() ? undefined : "Deno may not run one; allow it with --allow-run=deno");
}

function runtimeCommand(): string | undefined {
  return [process.execPath, "deno"].find((command) => granted({ name: "run", command }));
}

/** Starts a helper process. */
export function launch(): ChildProcess {
  // Deno lets these through only to a program that may run anything.
  const isRefused = (name: string) => /^(LD|DYLD)_/.test(name) && !granted({ name: "run" });
  const env = Object.entries(process.env)
    .filter(([name]) => INHERITED.test(name) && !isRefused(name));
  const { fork } = process.getBuiltinModule("node:child_process");
  return fork(fileURLToPath(HELPER_URL), [HELPER_ARGUMENT], {
    execPath: runtimeCommand(),
    execArgv: runtime === "deno" ? DENO_ARGUMENTS : ["--expose-gc"],
    env: {
      // Without these, glibc keeps freed pixels, which would count against the next call.
      MALLOC_ARENA_MAX: "2",
      MALLOC_MMAP_THRESHOLD_: String(2 ** 20),
      ...Object.fromEntries(env),
      DENO_NO_UPDATE_CHECK: "1",
      ELECTRON_RUN_AS_NODE: "1",
    },
    serialization: "advanced",
    stdio: ["ignore", "ignore", "ignore", "ipc"],
  });
}
