// Run by npm when it installs this repository from git: unpacks `deno pack`'s tarball into dist/,
// because Deno does not run TypeScript from node_modules.
async function run(program: string, ...args: string[]): Promise<void> {
  const { success } = await new Deno.Command(program, { args }).spawn().status;
  if (!success) throw new Error(`${program} ${args.join(" ")} failed`);
}

await Deno.remove("dist", { recursive: true }).catch(() => {});
await Deno.mkdir("dist");
await run(Deno.execPath(), "pack", "--allow-dirty", "--output", "dist/package.tgz");
await run("tar", "-xzf", "dist/package.tgz", "-C", "dist", "--strip-components=1");
await Deno.remove("dist/package.tgz");
// The package.json beside dist/ is the one that counts.
await Deno.remove("dist/package.json");
