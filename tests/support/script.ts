import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));

/** Runs Deno in the project's folder until it exits by itself, and returns the lines it printed. */
export async function runDeno(args, env = {}) {
  const { DENO_DIR } = await denoFolders();
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args,
    cwd: ROOT,
    env: { NO_COLOR: "1", DENO_DIR, ...env },
  }).output();
  const text = (bytes) => new TextDecoder().decode(bytes).trim();
  if (!success) throw new Error(`deno ${args[0]} failed:\n${text(stdout)}\n${text(stderr)}`);
  return text(stdout).split("\n");
}

/** Runs code that has `Glide` in scope in a new process. */
export function runScript(code, env) {
  return runDeno(["eval", `import { Glide } from "./mod.ts";\n${code}`], env);
}

let folders;

/** Tests move the user's cache folder, and Deno's own must not move with it. */
function denoFolders() {
  return folders ??= new Deno.Command(Deno.execPath(), { args: ["info", "--json"] }).output()
    .then(({ stdout }) => ({ DENO_DIR: JSON.parse(new TextDecoder().decode(stdout)).denoDir }));
}
