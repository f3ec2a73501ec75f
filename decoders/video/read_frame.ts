import { area } from "../../core/picture/rectangle.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import { Bitmap } from "../../core/results.ts";
import { srgbConverter } from "../common/cicp.ts";
import { checkedPixels } from "../common/decode_bounds.ts";
import { forEachRow } from "../../render/in_slices.ts";
import { failWithLog } from "./explain_log.ts";
import { runFfmpeg, type Video } from "./ffmpeg.ts";
import type { Track } from "./probe.ts";

/** Seconds to seek before the frame, which may depend on frames from before its keyframe. */
const RUN_UP = 1;
/** The result, and the frames that a codec keeps to refer to. */
const WORKING_BYTES_FOR_A_PIXEL = 24;

/** The frame numbered `index`, upright and in sRGB. */
export async function readFrame(
  video: Video,
  track: Track,
  index: number,
  context: DecodeContext,
): Promise<Bitmap> {
  const { width, height, times, decoder } = track;
  const pixels = checkedPixels(track, 1, context);
  const extract = (seek: string[], choose: string) =>
    runFfmpeg(video, {
      input: [
        ...seek,
        ...(decoder ? ["-c:v", decoder] : []),
        ...(video.broadcast ? [] : ["-xerror"]),
      ],
      output: [
        ...["-map", "0:V:0", "-frames:v", "1", "-pix_fmt", "rgba", "-f", "rawvideo", "-vf"],
        `${choose},setpts=0,scale=${width}:${height}:flags=bicubic+accurate_rnd+full_chroma_int`,
        "pipe:1",
      ],
      frame: track,
      memory: (frame) => WORKING_BYTES_FOR_A_PIXEL * area(frame),
      read: (stdout) => readExactly(stdout, 4 * pixels),
    }, context);

  const seek = Math.floor(times[index] - RUN_UP);
  const between = (times[index - 1] + times[index]) / 2;
  const sought = video.indexed && index > 0 && seek > 0
    ? await extract(["-ss", String(seek)], `select='gt(t,${between - seek})'`)
    : undefined;
  // Counting from the start always works. The padding stands in for packets that show nothing.
  const { output: data, log } = sought?.output
    ? sought
    : await extract([], `tpad=stop_mode=clone:stop=${index},trim=start_frame=${index}`);
  if (!data) failWithLog(log, video.format);
  const convert = srgbConverter(track.cicp);
  const bitmap = new Bitmap({ data, width, height });
  if (convert) await forEachRow(bitmap, (row) => convert(row));
  return bitmap;
}

async function readExactly(
  stream: ReadableStream<Uint8Array>,
  length: number,
): Promise<Uint8Array | undefined> {
  const data = new Uint8Array(length);
  let filled = 0;
  for await (const part of stream) {
    if (filled + part.length <= length) data.set(part, filled);
    filled += part.length;
  }
  return filled === length ? data : undefined;
}
