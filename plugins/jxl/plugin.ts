// The proxy and the command import this and not mod.ts, which would widen their users' types.
import type { Plugin } from "../../mod.ts";
import { jxl } from "./format.ts";

/**
 * Adds the output format `"jxl"`, which is JPEG XL.
 *
 * @example
 * ```ts
 * import { Glide } from "@glide-deno/glide";
 * import { jxlPlugin } from "@glide-deno/glide/jxl";
 *
 * await using glide = new Glide({ diskCache: false, plugins: [jxlPlugin()] });
 * const thumbnail = glide.with().load("photo.jpg").width(640).format("jxl");
 * ```
 */
export function jxlPlugin(): Plugin {
  return { name: "jxl", register: (registry) => void registry.appendFormat(jxl) };
}
