import { GlideError } from "../../core/error.ts";
import { Picture } from "../../core/picture/picture.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import { videoContainer } from "./container.ts";
import { probe } from "./probe.ts";
import { readFrame } from "./read_frame.ts";

/** Some containers round their times to a millisecond, and so do callers. In seconds. */
const ROUNDING = 0.0005;

/** Decodes the frame of a video that shows at the load's `frame` time, with the system's ffmpeg. */
export async function decode(bytes: Uint8Array, context: DecodeContext): Promise<Picture> {
  if (context.options.allowVideo === false) {
    throw new GlideError("UNSUPPORTED_FORMAT", "it is a video, and video is turned off");
  }
  const video = { ...videoContainer(bytes)!, bytes };
  const track = await context.share("video:track", (context) => probe(video, context));
  const { width, height, hasAlpha, times } = track;
  const wanted = (context.options.frame ?? 0) / 1000 + ROUNDING;
  const index = Math.max(times.findLastIndex((time) => time <= wanted), 0);
  const facts = {
    format: video.format,
    frames: times.length,
    animated: false,
    hasAlpha,
    video: true,
  };
  return new Picture({ width, height, ...facts }, {
    read(_, context) {
      return context.share(
        `video:${index}`,
        (context) => readFrame(video, track, index, context),
      );
    },
  });
}
