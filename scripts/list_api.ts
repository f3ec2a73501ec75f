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

interface Node {
  name?: string;
  doc?: string;
  methods?: { name: string; isStatic: boolean; functionDef: { params: Node[] } }[];
}

/** Every object in the JSON form of a module's documentation. */
async function nodesOf(path: string): Promise<Node[]> {
  const nodes: Node[] = [];
  JSON.parse(
    await denoDoc("--json", path),
    (_, value: unknown) => (nodes.push(Object(value)), value),
  );
  return nodes;
}

/** The text form takes a static and an instance method of one name for overloads, and omits both. */
function twinMethods({ methods = [] }: Node): string[] {
  return methods
    .filter((a) => methods.some((b) => a.name === b.name && a.isStatic !== b.isStatic))
    .map(({ name, isStatic, functionDef }) =>
      `${isStatic ? "static " : ""}method ${name}(${functionDef.params.map((each) => each.name)})`
    );
}

for (const [entry, path] of Object.entries(config.exports)) {
  const nodes = await nodesOf(path);
  // The text form prints comments among the signatures, with nothing to mark them.
  const comments = new Set(
    nodes.flatMap(({ doc }) => doc?.split("\n") ?? []).map((line) => line.trim()),
  );
  const isSignature = (line: string) => /^\s*[^\s@]/.test(line) && !comments.has(line.trim());
  const declarations = (await denoDoc(path)).split(/^Defined in .*$/m).slice(1)
    .map((text) => text.split("\n").filter(isSignature).join("\n"))
    .filter((text) => text !== "" && !text.startsWith("private "));
  const listing = [...declarations.sort(), ...nodes.flatMap(twinMethods)];
  console.log(`# ${config.name}${entry.slice(1)}\n\n${listing.join("\n")}\n`);
}
