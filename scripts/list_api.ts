// Prints every public signature, without its documentation. docs/api.txt is its checked-in output:
//
//   deno task api > docs/api.txt
import config from "../deno.json" with { type: "json" };

async function denoDoc(...args: string[]): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["doc", ...args],
    cwd: new URL("..", import.meta.url),
    env: { NO_COLOR: "1" },
  }).output();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout);
}

/** The lines of every comment. `deno doc` prints them among the signatures, with nothing to mark them. */
async function commentLines(path: string): Promise<Set<string>> {
  const lines = new Set<string>();
  JSON.parse(await denoDoc("--json", path), (name, value: unknown) => {
    if (name === "doc" && typeof value === "string") {
      for (const line of value.split("\n")) lines.add(line.trim());
    }
    return value;
  });
  return lines;
}

for (const [entry, path] of Object.entries(config.exports).sort()) {
  const comments = await commentLines(path);
  const declarations = (await denoDoc(path)).split(/^Defined in .*$/m).slice(1)
    .map((text) =>
      text.split("\n").filter((line) => /^\s*[^\s@]/.test(line) && !comments.has(line.trim())).join(
        "\n",
      )
    )
    .filter((text) => text !== "" && !text.startsWith("private "));
  console.log(`# ${config.name}${entry.slice(1)}\n\n${declarations.sort().join("\n")}\n`);
}
