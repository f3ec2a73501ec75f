import { GlideError } from "../../core/error.ts";
import { damaged, interrupted, isShortage } from "../../core/picture/damage.ts";
import { area } from "../../core/picture/rectangle.ts";
import type { Size } from "../../core/size.ts";

/** The lines that start with a codec's name. A video's own tags are logged too, but indented. */
const TOO_LARGE = /^(?:\[[^\]\n]*\] )+(?:Picture|Frame) size (\d+)x(\d+) (?:exceeds|is invalid)/gm;

/** The largest frame that ffmpeg refused to decode for its size, if there was one. */
export function refusedFrame(log: string): Size | undefined {
  // Before its output begins, ffmpeg also looks at streams that are not wanted, such as a cover.
  const hasOutput = /^\[info\] Output #/m.test(log);
  const relevant = hasOutput ? log.slice(log.search(/^\[info\] Stream mapping/m)) : log;
  const sizes = [...relevant.matchAll(TOO_LARGE)]
    .map(([, width, height]) => ({ width: +width, height: +height }));
  return sizes.sort((a, b) => area(a) - area(b)).at(-1);
}

/** Throws the error that ffmpeg's `log` stands for, after a run that gave no frame. */
export function failWithLog(log: string, format: string): never {
  const complaints = [...log.matchAll(/^(?:\[[^\]\n]*\] )*\[(?:error|fatal)\] (.{1,200})/gm)]
    .map((line) => line[1].replace("cache:pipe:0: ", "").trim())
    // A pipe has no known end, which ffmpeg notes on every run.
    .filter((line) => !line.startsWith("Inner protocol failed"));
  const shortage = complaints.find(isShortage);
  if (shortage) throw interrupted(`ffmpeg: ${shortage}`);
  if (complaints.some((line) => line.includes("matches no streams"))) {
    throw new GlideError(
      "UNSUPPORTED_FORMAT",
      `the ${format.toUpperCase()} file has no video in it`,
    );
  }
  const missing = complaints.find((line) => /decoder.* (not )?found|unknown decoder/i.test(line));
  if (missing) {
    const message = `this ffmpeg cannot decode the video (${missing}); install a fuller build`;
    throw new GlideError("UNSUPPORTED_FORMAT", message);
  }
  throw damaged(format, complaints[0] ?? "it has no whole frame");
}
