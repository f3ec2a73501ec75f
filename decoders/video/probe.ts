import { area } from "../../core/picture/rectangle.ts";
import type { DecodeContext } from "../../core/registry/codecs.ts";
import type { Size } from "../../core/size.ts";
import type { Cicp } from "../common/cicp.ts";
import { failWithLog } from "./explain_log.ts";
import { runFfmpeg, type Video } from "./ffmpeg.ts";

/** What a video's first picture track is like. The size is as displayed. */
export interface Track extends Size {
  readonly hasAlpha: boolean;
  readonly cicp: Cicp;
  /** When each frame starts to show, in seconds and in order. */
  readonly times: Float64Array;
  /** The decoder to ask for, where ffmpeg's own choice would lose the alpha. */
  readonly decoder?: string;
}

const PRIMARIES = new Map([["bt2020", 9], ["smpte431", 11], ["smpte432", 12]]);
const TRANSFERS = new Map([["linear", 8], ["smpte2084", 16], ["arib-std-b67", 18]]);
const ALPHA_DECODERS = new Map([["vp8", "libvpx"], ["vp9", "libvpx-vp9"]]);
/** A packet's flag for what an edit has cut from the video. */
const DISCARDED = 4;
/** ffmpeg itself, and what the costliest codecs take to decode one frame. */
const memory = (frame: Size) => 48 * 2 ** 20 + 14 * area(frame);
const FULL_HD = { width: 1920, height: 1080 };
const ULTRA_HD = { width: 4096, height: 2160 };

/** Lists the packets and decodes the first frame, in one run that needs no ffprobe. */
export async function probe(video: Video, context: DecodeContext): Promise<Track> {
  const hasRoom = 3 * memory(ULTRA_HD) <= context.maxComputeBytes;
  const { output: times, log } = await runFfmpeg(video, {
    input: [],
    output: [
      ...["-map", "0:V:0", "-c", "copy", "-flush_packets", "0", "-f", "framecrc", "pipe:1"],
      ...["-map", "0:V:0", "-vf", "trim=end_frame=1,showinfo", "-f", "null", "-"],
    ],
    // The size is not known yet. A guess that is too small costs a second run.
    frame: hasRoom ? ULTRA_HD : FULL_HD,
    memory,
    read: readTimes,
  }, context);
  const shown = log.match(/^\[Parsed_showinfo.*/gm)?.join("\n") ?? "";
  const frame = / fmt:(\w+) .*?sar:(\d+)\/(\d+) s:(\d+)x(\d+)/.exec(shown);
  if (!frame || times.length === 0) failWithLog(log, video.format);
  const [across, down, width, height] = frame.slice(2).map(Number);
  const word = (pattern: RegExp, text: string) => pattern.exec(text)?.[1] ?? "";
  const decoder = /alpha_mode *: 1/i.test(log)
    ? ALPHA_DECODERS.get(word(/Stream #0:.*?: Video: (\w+)/, log))
    : undefined;
  // Pixels that are not square are stretched along their longer side, so no detail is lost.
  const stretch = across && down ? across / down : 1;
  return {
    width: Math.round(width * Math.max(stretch, 1)),
    height: Math.round(height / Math.min(stretch, 1)),
    hasAlpha: decoder !== undefined || /^(yuva|gbrap|ya\d)|rgba|bgra|argb|abgr/.test(frame[1]),
    cicp: {
      primaries: PRIMARIES.get(word(/color_primaries:(\S+)/, shown)) ?? 1,
      transfer: TRANSFERS.get(word(/color_trc:(\S+)/, shown)) ?? 1,
    },
    times,
    decoder,
  };
}

/** Reads a "#tb" line with the time base, then "stream, dts, pts, …[, F=flags]" for each packet. */
async function readTimes(stdout: ReadableStream<Uint8Array<ArrayBuffer>>): Promise<Float64Array> {
  const times: number[] = [];
  let tick = 0, unfinished = "";
  for await (const text of stdout.pipeThrough(new TextDecoderStream())) {
    const lines = (unfinished + text).split("\n");
    unfinished = lines.pop()!;
    for (const line of lines) {
      const base = /^#tb 0: (\d+)\/(\d+)/.exec(line);
      if (base) tick = +base[1] / +base[2];
      if (line.startsWith("#") || Number(/F=(0x\w+)/.exec(line)?.[1]) & DISCARDED) continue;
      const [, decoded, shown] = line.split(",", 3).map(Number);
      times.push(tick * (Number.isSafeInteger(shown) ? shown : decoded));
    }
  }
  return Float64Array.from(times).sort();
}
