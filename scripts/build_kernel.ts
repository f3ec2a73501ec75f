// Compiles the JPEG decoder's kernel into decoders/jpeg/kernel_binary.ts. With --check, it fails
// unless that file already holds what the source builds.
import { Buffer } from "node:buffer";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import asc from "assemblyscript/asc";

const SOURCES = new URL("../decoders/jpeg/kernel/", import.meta.url);
const OUTPUT = new URL("../decoders/jpeg/kernel_binary.ts", import.meta.url);

let binary = new Uint8Array();
const { error, stderr } = await asc.main([
  ...["main.ts", "--outFile", "kernel.wasm", "-O3", "--converge", "--noAssert"],
  ...["--runtime", "stub", "--enable", "simd", "--use", "abort=", "--disableWarning", "201"],
], {
  // The compiler knows only `.ts`, which Deno's tools would take for TypeScript.
  readFile(name: string): string | null {
    const source = new URL(basename(name).replace(/\.ts$/, ".as"), SOURCES);
    return existsSync(source) ? readFileSync(source, "utf8") : null;
  },
  writeFile(_: string, content: Uint8Array | string): void {
    binary = new Uint8Array(content as Uint8Array);
  },
});
if (error) throw new Error(`${error.message}\n${stderr}`);

const lines = Buffer.from(binary).toString("base64").match(/.{1,100}/g)!;
const text = `// Written by \`deno task kernel\` from the sources in kernel/. Do not edit it.

/** The kernel's WebAssembly, in Base64. As a module, it goes wherever the code is taken. */
export const KERNEL_BINARY: string = \`
${lines.join("\n")}\`;
`;
if (!Deno.args.includes("--check")) writeFileSync(OUTPUT, text);
else if (readFileSync(OUTPUT, "utf8").replaceAll("\r", "") !== text) {
  console.error("kernel_binary.ts is not what its sources build; run `deno task kernel`");
  Deno.exit(1);
}
