/** A table that lines up in a terminal too. */
export function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  const widths = head.map((_, i) => Math.max(3, ...[head, ...rows].map((row) => row[i].length)));
  const line = (cells: readonly string[]) =>
    `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(" | ")} |`;
  return [head, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n");
}

/** Three significant digits, or a whole number. */
export function figure(value: number): string {
  if (!Number.isFinite(value)) return "–";
  return value >= 99.95 ? Math.round(value).toLocaleString("en") : value.toPrecision(3);
}

export function verdict(met: boolean): string {
  return met ? "met" : "**missed**";
}
