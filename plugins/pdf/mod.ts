import type { Plugin } from "../../mod.ts";

export function pdfPlugin(): Plugin {
  return { name: "pdf", register() {} };
}
