import sharp from "sharp";
import { cancelled } from "../../core/error.ts";
import { Picture } from "../../core/picture/picture.ts";
import type { DecodeContext, Decoder } from "../../core/registry/codecs.ts";
import { Animation, Bitmap } from "../../core/results.ts";
import { checkedPixels, decodeTimedOut, decodeTimeout } from "../decode_bounds.ts";
import type { SharedWork } from "../shared_work.ts";
import { sniff } from "../sniff.ts";
import { compose } from "./compose.ts";
import { type Apng, readApng } from "./read_apng.ts";

/** The clockwise turn for each EXIF orientation, after a mirror for those that have one. */
const TURNS = [0, 0, 0, 180, 180, 270, 90, 90, 270];
const MIRRORED = [2, 4, 5, 7];

/** Decodes animated PNG. sharp reads each frame's own pixels, and they are composed here. */
export function apngDecoder(shared: SharedWork): Decoder<Uint8Array> {
  return {
    handles: (bytes) => sniff(bytes) === "apng",
    async decode(bytes) {
      const apng = readApng(bytes);
      const orientation = await orientationOf(bytes);
      const [width, height] = orientation > 4
        ? [apng.height, apng.width]
        : [apng.width, apng.height];
      const frames = apng.frames.length;
      const { hasAlpha, loop } = apng;
      return new Picture({ width, height, format: "png", frames, animated: frames > 1, hasAlpha }, {
        read(request, context) {
          const count = request.animated ? frames : 1;
          return shared.run(bytes, `apng:${count}`, context, async () => {
            const frames = await render(apng, count, orientation, context);
            if (count === 1) return frames[0];
            return new Animation({ frames, delays: apng.frames.map(({ delay }) => delay), loop });
          });
        },
      });
    },
  };
}

function render(
  apng: Apng,
  count: number,
  orientation: number,
  context: DecodeContext,
): Promise<Bitmap[]> {
  const timeout = decodeTimeout(context);
  const pixels = checkedPixels(apng, count, context) + 2 * apng.width * apng.height;
  return context.compute(4 * pixels, async () => {
    const deadline = performance.now() + timeout;
    const frames: Bitmap[] = [];
    for await (const frame of compose(apng)) {
      if (frames.push(await upright(frame, orientation)) === count) break;
      if (context.signal.aborted) throw cancelled();
      if (performance.now() > deadline) throw decodeTimedOut(timeout);
    }
    return frames;
  });
}

/** A header that sharp cannot read is reported when the pixels are. */
async function orientationOf(bytes: Uint8Array): Promise<number> {
  const header = await sharp(bytes, { limitInputPixels: false }).metadata().catch(() => undefined);
  return header?.orientation ?? 1;
}

async function upright(frame: Bitmap, orientation: number): Promise<Bitmap> {
  if (orientation === 1) return frame;
  const raw = { width: frame.width, height: frame.height, channels: 4 } as const;
  const { data, info } = await sharp(frame.data, { raw, limitInputPixels: false })
    .flop(MIRRORED.includes(orientation)).rotate(TURNS[orientation])
    .raw().toBuffer({ resolveWithObject: true });
  return new Bitmap({ ...info, data: new Uint8Array(data) });
}
