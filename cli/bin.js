#!/usr/bin/env node
// The package's `glide` command. It is plain JavaScript, so that an older Node gets to its message.
import { totalmem } from "node:os";
import process from "node:process";

const { bun, deno, node } = process.versions;
if (!bun && !deno && parseInt(node) < 24) {
  console.error(`glide: this is Node ${node}, and Glide needs Node 24 or later, Deno or Bun`);
  process.exit(1);
}

// The budget, as far as it can be told before the flags are read.
const flag = /\0--memory[\0=]([^\0]*)/.exec(process.argv.join("\0"))?.[1] ??
  process.env.GLIDE_MEMORY;
const [, amount, unit] = /^([\d.]+) ?([kmgt]?)/i.exec(flag ?? "") ?? [];
const budget = amount
  ? amount * 1024 ** " kmgt".indexOf(unit.toLowerCase() || " ")
  : deno
  ? Infinity
  : Math.min(process.constrainedMemory() || Infinity, totalmem());
const isSmall = budget < 2 ** 30;

// glibc and libuv read these as a process starts, so the process is replaced by one that has them.
const settings = {
  MALLOC_ARENA_MAX: "2",
  MALLOC_MMAP_THRESHOLD_: "4194304",
  MALLOC_TRIM_THRESHOLD_: "33554432",
  ...isSmall && { MALLOC_MMAP_THRESHOLD_: "262144", MALLOC_TRIM_THRESHOLD_: "2097152" },
  // sharp shares these threads with files and DNS, which must not wait behind it.
  UV_THREADPOOL_SIZE: String(navigator.hardwareConcurrency + 5),
};
// Deno would lose its permission flags, and a parent's IPC channel would be closed.
const canRestart = !deno && process.platform !== "win32" && process.execve && !process.send;
if (
  canRestart && ["serve", "convert"].includes(process.argv[2]) &&
  Object.keys(settings).some((name) => !(name in process.env))
) {
  // V8 sizes its space for new objects by the machine, and knows nothing of the budget.
  const heap = isSmall && !bun ? ["--max-semi-space-size=4"] : [];
  const args = [process.execPath, ...heap, ...process.execArgv, ...process.argv.slice(1)];
  process.execve(process.execPath, args, { ...settings, ...process.env });
}

// An import that waits for the checks above. `npm pack` points it at the compiled module.
import("./run.ts").then(({ main }) => main());
