import { Problem } from "../../problem.ts";
import { integer } from "../../syntax.ts";
import { withBothSlashes } from "../arguments.ts";
import { recipe } from "../canvas.ts";
import type { Dialect } from "../dialect.ts";
import { passingOnRefusals } from "../origin_status.ts";
import { withEncoders } from "../output_formats.ts";
import { type DialectOptions, Variables } from "../variables.ts";
import { draw } from "./draw.ts";
import { readModifiers } from "./modifiers.ts";

/** What `f_auto` takes from the formats that a client names, and what if it names none of them. */
const AUTO_STILL = { offered: ["avif", "webp", "jpeg", "png", "gif"], otherwise: "jpeg" } as const;
const AUTO_ANIMATED = { offered: ["webp", "gif"], otherwise: "gif" } as const;

/** The URLs of ipx, as Nuxt Image writes them: `/_ipx/s_300x200&f_webp/SOURCE`. */
export function ipxDialect({ prefix = "/_ipx", env }: DialectOptions = {}): Dialect {
  const variables = new Variables("IPX_", env);
  const maxAge = variables.read("MAX_AGE", integer(0));
  const lifetimes = {
    file: variables.read("FS_MAX_AGE", integer(0)) ?? 60,
    unstated: variables.read("HTTP_MAX_AGE", integer(0)) ?? 300,
  };
  return {
    name: "ipx",
    prefix,
    lifetimes,
    statusFor: passingOnRefusals,
    warnings: variables.warnings(),
    translate({ path, accepts }) {
      const [, segment, source] = /^\/([^/]+)\/(.+)$/.exec(path) ?? [];
      if (!source) {
        throw new Problem(404, "NOT_FOUND", "ipx's URLs are like /w_400/SOURCE or /_/SOURCE");
      }
      const { format: [named] = [], quality: [quality] = [], ...modifiers } = readModifiers(
        segment,
      );
      const { offered, otherwise } = modifiers.animated ? AUTO_ANIMATED : AUTO_STILL;
      const format = named === "auto" ? offered.find(accepts) ?? otherwise : named;
      const steps = recipe(
        "ipx",
        { ...modifiers, format },
        (canvas) => draw(canvas, modifiers, format),
      );
      return {
        source: withBothSlashes(decodeURIComponent(source)),
        maxAge,
        summary: segment.slice(0, 500),
        build(builder) {
          if (format && format !== "gif" && !modifiers.animated) builder = builder.dontAnimate();
          return withEncoders(builder, format, {
            jpeg: { progressive: true, chromaSubsampling: "4:2:0" },
            png: quality ? { quality } : undefined,
            avif: quality ? undefined : { quality: 50 },
          }).format(format).quality(quality).transform(steps);
        },
      };
    },
  };
}
