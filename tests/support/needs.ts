/**
 * The `ignore` value for a test that needs something from outside. Where that is missing the test
 * is skipped with a note, except in CI, where it is an error.
 */
export function skipWithout(what, present) {
  if (present) return false;
  if (Deno.env.get("CI")) throw new Error(`${what} is missing, and CI skips nothing`);
  console.warn(`Skipping the tests that need ${what}.`);
  return true;
}

/** The full path of a program on PATH, or undefined. */
export function findProgram(name) {
  const windows = Deno.build.os === "windows";
  for (const folder of (Deno.env.get("PATH") ?? "").split(windows ? ";" : ":")) {
    const path = `${folder}/${name}${windows ? ".exe" : ""}`;
    try {
      if (Deno.statSync(path).isFile) return path;
    } catch { /* Not in this folder. */ }
  }
}
