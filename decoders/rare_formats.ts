import { GlideError } from "../core/error.ts";
import type { Plugin } from "../core/registry/registry.ts";

/** The decoders for what sharp cannot read. Install it after sharp's. */
export function rareFormatsPlugin(): Plugin {
  return {
    name: "rare-formats",
    register(registry) {
      registry.appendDecoder(Uint8Array, {
        handles: (bytes) => bytes.length === 0,
        decode() {
          throw new GlideError("UNSUPPORTED_FORMAT", "it is empty");
        },
      });
    },
  };
}
