import { Glide } from "../../../mod.ts";
import { jxlPlugin } from "../../../plugins/jxl/mod.ts";
import { paint } from "../../support/pixels.ts";

/** A test whose body gets `load` of a Glide with the plugin, and the warnings that it gives. */
export function jxlTest(name, body, { ignore = false } = {}) {
  Deno.test(name, { ignore }, async () => {
    const warnings = [];
    const onEvent = ({ type, message }) => type === "warning" && warnings.push(message);
    await using glide = new Glide({ diskCache: false, plugins: [jxlPlugin()], onEvent });
    await body((model) => glide.with().load(model), warnings);
  });
}

/** Whether a file starts as a bare codestream or as a container does. */
export const isJxl = (bytes) =>
  (bytes[0] === 0xff && bytes[1] === 0x0a) ||
  new TextDecoder().decode(bytes.slice(4, 8)) === "JXL ";

/** Three clear frames, with a red bar at x = 0, 8 and 16 in turn. */
export const MOVING_BAR = [0, 1, 2].map((frame) =>
  paint(24, 16, (x) => x >> 3 === frame ? [255, 0, 0, 255] : [0, 0, 0, 0])
);
