import type { Outcome, Row } from "./compare.ts";
import { figure, table, verdict } from "./markdown.ts";
import { checkTargets } from "./targets.ts";

const COLUMNS: Record<string, (row: Row) => string> = {
  "Server": ({ label }) => label,
  "Rate /s": ({ rate }) => figure(rate),
  "Range": ({ rates }) =>
    rates.length > 1 ? `${figure(Math.min(...rates))}–${figure(Math.max(...rates))}` : "one round",
  "p50 ms": ({ p50 }) => figure(p50),
  "p99 ms": ({ p99 }) => figure(p99),
  "CPU ms": ({ cpu }) => figure(cpu),
  "Peak MiB": ({ peakRssMiB }) => figure(peakRssMiB),
  "Bytes": ({ bytes }) => figure(bytes),
  "SSIM": ({ ssim }) => ssim ? ssim.toFixed(4) : "–",
  "Failed": ({ failed }) => `${failed}`,
};

/** One scenario's figures, and the first fault of each server that had any. */
export function figuresTable({ scenario, rows }: Outcome): string {
  const cells = rows.map((row) => Object.values(COLUMNS).map((column) => column(row)));
  const faults = rows.filter(({ faults }) => faults.length)
    .map(({ label, faults }) => `${label} failed: \`${faults[0].replace(/[\s`]+/g, " ")}\``);
  return [`### ${scenario.title}`, table(Object.keys(COLUMNS), cells), ...faults].join("\n\n");
}

export function targetsTable(outcomes: readonly Outcome[]): string {
  const rows = outcomes.flatMap((outcome) =>
    checkTargets(outcome).map(({ about, of, target, value, met }) => [
      outcome.scenario.name,
      `${about}: ${of}`,
      target,
      ...Number.isNaN(value) ? ["–", "not measured"] : [value.toFixed(3), verdict(met)],
    ])
  );
  return table(["Scenario", "Figure", "Target", "Measured", "Result"], rows);
}

/** Beside its rate, the figure that each of these scenarios is about. */
const ALSO_SHOWN: Record<string, [title: string, metric: "cpu" | "peakRssMiB" | "p99"]> = {
  baseline: ["… CPU ms for each", "cpu"],
  progressive: ["… CPU ms for each", "cpu"],
  burst: ["… peak MiB", "peakRssMiB"],
  mixed: ["… 99% of the hits within, ms", "p99"],
};

/** Every scenario in one table, with a column for each server. */
export function summaryTable(outcomes: readonly Outcome[]): string {
  const names = [...new Set(outcomes.flatMap(({ rows }) => rows.map(({ kind }) => kind.name)))];
  const lines = outcomes.flatMap(({ scenario, rows }) =>
    [[scenario.title, "rate"] as const, ALSO_SHOWN[scenario.name]].filter(Boolean).map((
      [title, metric],
    ) => [
      title,
      ...names.map((name) => {
        const row = rows.findLast(({ kind }) => kind.name === name);
        return !row ? "–" : figure(row[metric]) + (row.failed ? ` (${row.failed} failed)` : "");
      }),
    ])
  );
  return table(["Requests a second", ...names], lines);
}
