import type { Outcome } from "./compare.ts";
import { figure } from "./markdown.ts";

const PANEL = { width: 330, height: 160 };
const COLUMNS = 3;
const MARGIN = 20;
const LABEL_WIDTH = 78;
const BAR_WIDTH = 170;
const COLOURS = { glide: "#0b6bcb", ipx: "#8b949e", thumbor: "#8b949e", bare: "#cdd3da" };

const RATE = { metric: "rate", unit: "Requests/s; more is better" } as const;
/** The scenarios that are about something other than the rate. */
const SHOWN: Record<string, { metric: "rate" | "peakRssMiB" | "p99"; unit: string }> = {
  burst: { metric: "peakRssMiB", unit: "Peak MiB; less is better" },
  mixed: { metric: "p99", unit: "Hits' p99, ms; less is better" },
};

/** An SVG with a panel of bars for each scenario. Every scale is linear and starts at zero. */
export function chart(outcomes: readonly Outcome[]): string {
  const width = COLUMNS * PANEL.width + MARGIN;
  const height = Math.ceil(outcomes.length / COLUMNS) * PANEL.height + MARGIN;
  const panels = outcomes.map((outcome, index) => {
    const x = MARGIN + index % COLUMNS * PANEL.width;
    const y = MARGIN + Math.floor(index / COLUMNS) * PANEL.height;
    return `<g transform="translate(${x} ${y})">\n${panel(outcome).join("\n")}\n</g>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" role="img"
 font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#1f2328">
<title>glide-deno and other image servers on the same work</title>
<rect width="${width}" height="${height}" rx="8" fill="#fff"/>
${panels.join("\n")}
</svg>
`;
}

function panel(outcome: Outcome): string[] {
  const { scenario } = outcome;
  const { metric, unit } = SHOWN[scenario.name] ?? RATE;
  // One bar a server: where glide ran at two qualities, the one that gives ipx's SSIM.
  const rows = [...new Map(outcome.rows.map((row) => [row.kind, row])).values()];
  const most = Math.max(...rows.map((row) => row[metric] || 0));
  return [
    `<text y="12" font-size="13" font-weight="bold">${scenario.title}</text>`,
    `<text y="29" fill="#59636e">${unit}.</text>`,
    ...rows.flatMap((row, index) => {
      const y = 40 + 23 * index;
      const length = Math.max(1, Math.round(BAR_WIDTH * row[metric] / most) || 0);
      const fill = COLOURS[row.kind.name];
      return [
        `<text x="${LABEL_WIDTH - 8}" y="${y + 13}" text-anchor="end">${row.label}</text>`,
        `<rect x="${LABEL_WIDTH}" y="${y}" width="${length}" height="17" fill="${fill}"/>`,
        `<text x="${LABEL_WIDTH + length + 6}" y="${y + 13}">${figure(row[metric])}</text>`,
      ];
    }),
  ];
}
