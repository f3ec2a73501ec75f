// Run by `npm pack`, and by npm when it installs this repository from git: compiles the package
// into dist/, because no runtime runs TypeScript from node_modules.
import { appendFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";

async function run(program: string, ...args: string[]): Promise<void> {
  const { success } = await new Deno.Command(program, { args }).spawn().status;
  if (!success) throw new Error(`${program} ${args.join(" ")} failed`);
}

await Deno.remove("dist", { recursive: true }).catch(() => {});
await Deno.mkdir("dist");
// Without --quiet it names every module that has no public type, as if that were a fault.
const options = ["--quiet", "--allow-dirty", "--no-source-maps"];
await run(Deno.execPath(), "pack", ...options, "--output", "dist/package.tgz");
await run("tar", "-xzf", "dist/package.tgz", "-C", "dist", "--strip-components=1");
// The files beside dist/ are the ones that count.
for (const name of ["package.tgz", "package.json", "README.md", "LICENSE"]) {
  await Deno.remove(`dist/${name}`);
}

const bin = readFileSync("cli/bin.js", "utf8").replace('"./run.ts"', '"./run.js"');
writeFileSync("dist/cli/bin.js", bin, { mode: 0o755 });

// `deno pack` leaves out the types with which a plugin extends the library's.
for (const name of readdirSync("plugins")) {
  const folder = `plugins/${name}`;
  if (!existsSync(`${folder}/augment.ts`)) continue;
  const types = readFileSync(`${folder}/augment.ts`, "utf8").replaceAll('.ts"', '.js"');
  writeFileSync(`dist/${folder}/augment.d.ts`, types);
  appendFileSync(`dist/${folder}/mod.d.ts`, '\nimport "./augment.js";\n');
}
