import type { GlideEvent } from "./events.ts";
import { guarded, type Report } from "./report.ts";

/** What is logged: nothing, then also failed loads, warnings, finished loads, and every stage. */
export type LogLevel = "silent" | "error" | "warn" | "info" | "debug";

export const LOG_LEVELS: readonly LogLevel[] = ["silent", "error", "warn", "info", "debug"];

/** One listener for both the log and the user's own, or undefined if there is neither. */
export function listenerOf(
  { onEvent, logLevel = "silent" }: { onEvent?: (event: GlideEvent) => void; logLevel?: LogLevel },
  report: Report,
): ((event: GlideEvent) => void) | undefined {
  const logged = LOG_LEVELS.slice(1, LOG_LEVELS.indexOf(logLevel) + 1);
  if (!onEvent && logged.length === 0) return undefined;
  return (event) => {
    if (logged.includes(levelOf(event))) console.error("%s", lineOf(event));
    if (onEvent) guarded(report, () => onEvent(event));
  };
}

function levelOf(event: GlideEvent): LogLevel {
  if (event.type === "warning") return "warn";
  if (event.type !== "end") return "debug";
  return event.error && event.error.code !== "CANCELLED" ? "error" : "info";
}

function lineOf(event: GlideEvent): string {
  const words = ["glide-deno:", levelOf(event), `#${event.id}`, event.source];
  words.push(event.type === "stage" ? event.stage : event.type);
  if ("duration" in event) words.push(`${event.duration.toFixed(1)} ms`);
  if ("dataSource" in event && event.dataSource) words.push(`from ${event.dataSource}`);
  if ("error" in event && event.error) words.push(`${event.error.code}: ${event.error.message}`);
  if ("message" in event) words.push(event.message);
  if (event.requestId !== undefined) words.push(`(request ${event.requestId})`);
  // A file's name or content must not forge a line, or steer the terminal.
  return words.join(" ").replace(/[\p{Cc}\u2028\u2029]/gu, (c) => encodeURIComponent(c));
}
