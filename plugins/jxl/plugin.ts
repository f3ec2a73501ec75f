import type { Plugin } from "../../mod.ts";

export function jxlPlugin(): Plugin {
  return { name: "jxl", register() {} };
}
