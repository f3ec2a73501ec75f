import type { Outcome } from "./compare.ts";
import type { ServerName } from "./servers.ts";

const METRICS = {
  rate: "rate",
  cpu: "CPU",
  bytes: "bytes",
  ssim: "SSIM",
  peakRssMiB: "peak RSS",
  p99: "p99 (ms)",
  failed: "refusals",
};

/** A bound on one of glide's figures, or on its ratio to a rival's. */
type Target = readonly [
  metric: keyof typeof METRICS,
  comparison: "≥" | "≤",
  bound: number,
  rival?: ServerName,
];

const JPEG_BYTES: Target = ["bytes", "≤", 1.05, "ipx"];
const EQUAL_PICTURE: Target[] = [["ssim", "≥", 1, "ipx"], ["bytes", "≤", 1.08, "ipx"]];

const TARGETS: Record<string, Target[]> = {
  cold: [["rate", "≥", 1, "ipx"], ["rate", "≥", 1.7, "bare"], JPEG_BYTES],
  baseline: [["cpu", "≤", 1, "bare"]],
  progressive: [["cpu", "≤", 0.6, "bare"]],
  srcset: [["rate", "≥", 3.5, "ipx"], ["rate", "≥", 3.5, "bare"], JPEG_BYTES],
  sequence: [["rate", "≥", 1.5, "ipx"], JPEG_BYTES],
  hot: [["rate", "≥", 0.7, "bare"]],
  disk: [["rate", "≥", 0.35, "bare"]],
  burst: [["rate", "≥", 1.6, "bare"], ["peakRssMiB", "≤", 380], ["peakRssMiB", "≤", 0.6, "ipx"], [
    "failed",
    "≤",
    0,
  ], JPEG_BYTES],
  webp: [["rate", "≥", 1.1, "ipx"], ...EQUAL_PICTURE],
  avif: [["rate", "≥", 3, "ipx"], ...EQUAL_PICTURE],
  mixed: [["p99", "≤", 25]],
};

export interface TargetResult {
  /** The name of the figure. `of` names its server. */
  readonly about: string;
  readonly of: string;
  readonly target: string;
  /** NaN if a server that it needs did not run. */
  readonly value: number;
  readonly met: boolean;
}

/** How glide did against a scenario's targets. With a wrong or refused answer, it meets none. */
export function checkTargets({ scenario, rows }: Outcome): TargetResult[] {
  const rowOf = (name: ServerName) => rows.findLast(({ kind }) => kind.name === name);
  const glide = rowOf("glide");
  if (!glide) return [];
  return TARGETS[scenario.name].map(([metric, comparison, bound, rival]) => {
    const value = glide[metric] / (rival ? rowOf(rival)?.[metric] ?? NaN : 1);
    return {
      about: METRICS[metric],
      of: rival ? `${glide.label} ÷ ${rival}` : glide.label,
      target: `${comparison} ${bound}`,
      value,
      met: !glide.faults.length && (comparison === "≥" ? value >= bound : value <= bound),
    };
  });
}
