import type { Plugin } from "../core/registry/registry.ts";
import { apngDecoder } from "./apng/apng_decoder.ts";
import { icoDecoder } from "./ico/ico_decoder.ts";
import { magickDecoder } from "./magick/magick_decoder.ts";
import { MagickReader } from "./magick/magick_reader.ts";
import { isMisreadBySharp } from "./magick/misread_by_sharp.ts";
import { MagickWorkers } from "./magick/workers.ts";
import { notAPictureDecoder } from "./not_a_picture.ts";
import { SharedWork } from "./shared_work.ts";
import { videoDecoder } from "./video/video_decoder.ts";

/** The decoders for what sharp cannot read. Install it after sharp's. */
export function rareFormatsPlugin(): Plugin {
  const workers = new MagickWorkers();
  const magick = new MagickReader(workers);
  const shared = new SharedWork();
  const general = magickDecoder(magick, shared);
  return {
    name: "rare-formats",
    register(registry) {
      registry.prependDecoder(Uint8Array, { ...general, handles: isMisreadBySharp });
      registry.appendDecoder(Uint8Array, apngDecoder(shared));
      registry.appendDecoder(Uint8Array, icoDecoder(magick));
      registry.appendDecoder(Uint8Array, {
        ...general,
        handles: (bytes) => !isMisreadBySharp(bytes),
      });
      registry.appendDecoder(Uint8Array, videoDecoder(shared));
      registry.appendDecoder(Uint8Array, notAPictureDecoder);
    },
    close: () => workers.close(),
  };
}
