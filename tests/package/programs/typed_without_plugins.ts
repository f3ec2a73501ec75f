// Check this apart from typed.ts, since a plugin's types reach every file of a program.
import type { OutputFormat } from "@glide-deno/glide";
import { createProxy } from "@glide-deno/glide/proxy";

const formats: Record<OutputFormat, 1> = { jpeg: 1, png: 1, webp: 1, avif: 1, gif: 1 };
console.log(createProxy, formats);
