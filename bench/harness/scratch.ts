const live = new Set<string>();

/** A temporary folder that `using` removes. */
export function scratchFolder(): Disposable & { readonly path: string } {
  const path = Deno.makeTempDirSync({ prefix: "glide-bench-" });
  live.add(path);
  return { path, [Symbol.dispose]: () => remove(path) };
}

/** For a run that is interrupted. */
export function removeScratchFolders(): void {
  live.forEach(remove);
}

function remove(path: string): void {
  live.delete(path);
  Deno.removeSync(path, { recursive: true });
}
