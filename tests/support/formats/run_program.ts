import { fileURLToPath } from "node:url";
import { tempDir } from "../temp_dir.ts";

const inProject = (path) => new URL(`../../../${path}`, import.meta.url);

/**
 * Runs `code` in a Deno of its own, with `Glide` imported and the bytes of `files` in scope, and
 * returns what it prints. It is killed, which fails the test, if it does not end by itself in time.
 */
export async function runProgram(code, { files = [], flags = ["-A"], env = {} } = {}) {
  using dir = tempDir();
  const paths = files.map((_, index) => dir.join(String(index)));
  files.forEach((bytes, index) => Deno.writeFileSync(paths[index], bytes));
  const head = `import { Glide } from "${inProject("mod.ts")}";
    const files = Deno.args.map((path) => Deno.readFileSync(path));`;
  Deno.writeTextFileSync(dir.join("main.js"), head + code);
  const config = fileURLToPath(inProject("deno.json"));
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "--no-prompt", "--config", config, ...flags, dir.join("main.js"), ...paths],
    env: { NO_COLOR: "1", ...env },
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const timer = setTimeout(() => child.kill("SIGKILL"), 25_000);
  const output = await child.output().finally(() => clearTimeout(timer));
  const [stdout, stderr] = [output.stdout, output.stderr].map((text) =>
    new TextDecoder().decode(text)
  );
  if (!output.success || stderr) {
    throw new Error(`ended by ${output.signal ?? output.code}: ${stderr}`);
  }
  return stdout.trim();
}
