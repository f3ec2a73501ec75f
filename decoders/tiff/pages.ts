import { GlideError } from "../../core/error.ts";
import type { LoadOptions } from "../../core/options.ts";
import { Picture } from "../../core/picture/picture.ts";
import type { Decoder } from "../../core/registry/codecs.ts";
import { parsing } from "../common/decode_bounds.ts";
import { sniff } from "../sniff.ts";
import { fromPage } from "./tags.ts";

/** A decoder that heeds `page` in a TIFF. It is given a copy of the file that starts at that page. */
export function withTiffPages(decoder: Required<Decoder<Uint8Array>>): Decoder<Uint8Array> {
  const isLaterPage = (bytes: Uint8Array, { page = 1 }: LoadOptions) =>
    page > 1 && sniff(bytes) === "tiff";
  return {
    handles: (bytes, options) => isLaterPage(bytes, options) || decoder.handles(bytes, options),
    async decode(file, context) {
      const { options, options: { page = 1 } } = context;
      if (!isLaterPage(file, options)) return await decoder.decode(file, context);
      const { pages, bytes } = await context.share("tiff:page", async ({ hold }) => {
        await hold(file.length);
        return parsing("tiff", () => fromPage(file, page));
      });
      if (!bytes) {
        const message = `there is no page ${page}, because the TIFF has ${
          pages === 1 ? "one page" : `${pages} pages`
        }`;
        throw new GlideError("INVALID_OPTION", message);
      }
      const picture = decoder.handles(bytes, options)
        ? await decoder.decode(bytes, context)
        : undefined;
      return picture && new Picture({ ...picture.header, frames: pages, page }, picture.source);
    },
  };
}
