import { type Font, textWidth } from "./text_style.ts";

/** A stretch of text in one font, with the colour behind it. `"\n"` alone ends a line. */
export interface TextRun {
  readonly text: string;
  readonly font: Font;
  readonly background?: string;
}

export interface Line {
  readonly runs: TextRun[];
  readonly width: number;
  readonly height: number;
  /** From the line's top. */
  readonly baseline: number;
}

export const LINE_BREAK = "\n";

/** A break, spaces, an ideograph, or a word up to a hyphen. */
const PIECE = /\n|[ \t]+|[\u2e80-\u9fff]|[^ \t\n\u2e80-\u9fff-]+-*|-+/g;

/** The runs of a text node, with its white space treated as its font says. */
export function runsOf(text: string, font: Font, background?: string): TextRun[] {
  const kept = /^(pre|break-spaces)/.test(font.whiteSpace) ? text : text.replace(/[ \t\n]+/g, " ");
  return (kept.match(PIECE) ?? []).map((text) => ({ text, font, background }));
}

/** Breaks the runs of a block in `font` into lines of at most `room`, where they may wrap. */
export function breakLines(runs: readonly TextRun[], font: Font, room: number): Line[] {
  const lines: Line[] = [];
  let current: TextRun[] = [];
  let width = 0;
  const isSpace = (run?: TextRun) => run?.text === " " && run.font.whiteSpace !== "pre";
  const end = () => {
    if (isSpace(current.at(-1))) width -= textWidth(" ", current.pop()!.font);
    lines.push(lineOf(current, font, width));
    [current, width] = [[], 0];
  };
  for (const run of runs) {
    const last = current.at(-1);
    if (run.text === LINE_BREAK) end();
    else if (!isSpace(run) || (last && !isSpace(last))) {
      const more = textWidth(run.text, run.font);
      const mayWrap = last && !/^(nowrap|pre)$/.test(run.font.whiteSpace) && !isSpace(run) &&
        /[ \t\u2e80-\u9fff-]$/.test(last.text);
      // The widths are estimates, so allow 2% more: a line that fitted in a browser must not wrap.
      if (mayWrap && width + more > 1.02 * room) end();
      current.push(run);
      width += more;
    }
  }
  if (current.length > 0) end();
  return lines;
}

function lineOf(runs: readonly TextRun[], blockFont: Font, width: number): Line {
  let [above, below] = [0, 0];
  for (const { size, lineHeight, rise } of new Set([blockFont, ...runs.map(({ font }) => font)])) {
    const height = "factor" in lineHeight ? lineHeight.factor * size : lineHeight.pixels;
    // Most fonts reach about 0.92 em above the baseline and 0.23 em below.
    const top = height / 2 + 0.345 * size + rise;
    [above, below] = [Math.max(above, top), Math.max(below, height - top)];
  }
  const joined: TextRun[] = [];
  for (const run of runs) {
    const last = joined.at(-1);
    joined.push(last?.font === run.font ? { ...run, text: joined.pop()!.text + run.text } : run);
  }
  return { runs: joined, width, height: above + below, baseline: above };
}
