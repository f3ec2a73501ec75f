/**
 * Draws the pages of PDFs. It needs the package `@hyzyla/pdfium`, which the first PDF loads.
 *
 * @module
 */
import type { Plugin, Registry } from "../../mod.ts";
import { pdfDecoder } from "./pdf_decoder.ts";

/** A second decoder would try every failed file again, up to its whole deadline. */
const registered = new WeakSet<Registry>();

/**
 * Reads a page of a PDF as a picture: the first, or the one that a request's `page` names.
 *
 * @example
 * ```ts
 * import { Glide } from "@glide-deno/glide";
 * import { pdfPlugin } from "@glide-deno/glide/pdf";
 *
 * await using glide = new Glide({ plugins: [pdfPlugin()] });
 * const secondPage = glide.with().load("report.pdf").page(2).width(400);
 * ```
 */
export function pdfPlugin(): Plugin {
  return {
    name: "pdf",
    register(registry) {
      // It comes last, so a picture whose metadata mentions a PDF is still read as a picture.
      if (!registered.has(registry)) registry.appendDecoder(Uint8Array, pdfDecoder);
      registered.add(registry);
    },
  };
}
