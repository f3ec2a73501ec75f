import { isAbsolute, join } from "node:path";
import { granted } from "../../core/granted.ts";

/** Our folder in the user's cache folder, or undefined if using it would need more permissions. */
export function defaultDirectory(): string | undefined {
  const caches = userCaches();
  if (!caches) return undefined;
  const path = join(caches, "glide-deno");
  return granted({ name: "read", path }) && granted({ name: "write", path }) ? path : undefined;
}

function userCaches(): string | undefined {
  if (Deno.build.os === "windows") return folderIn("LOCALAPPDATA");
  return folderIn("XDG_CACHE_HOME") ??
    folderIn("HOME", Deno.build.os === "darwin" ? "Library/Caches" : ".cache");
}

function folderIn(variable: string, below = ""): string | undefined {
  const value = granted({ name: "env", variable }) ? Deno.env.get(variable) : undefined;
  return value && isAbsolute(value) ? join(value, below) : undefined;
}
