import { setTimeout } from "node:timers/promises";
import { sum } from "./statistics.ts";

/** Linux reports CPU time in hundredths of a second. */
const TICK_MILLISECONDS = 10;

/** What some processes have used, from /proc. Where there is none, each figure is NaN. */
export interface Usage {
  readonly cpuMilliseconds: number;
  readonly rssMiB: number;
  readonly peakRssMiB: number;
  readonly descriptors: number;
}

export function usageOf(pids: readonly number[]): Usage {
  const total = (read: (pid: number) => number) => pids.length ? sum(pids.map(read)) : NaN;
  const memory = (name: string) =>
    total((pid) => Number(new RegExp(`${name}:\\s*(\\d+)`).exec(read(pid, "status"))?.[1]) / 1024);
  return {
    cpuMilliseconds: total((pid) => statOf(pid).ticks * TICK_MILLISECONDS),
    rssMiB: memory("VmRSS"),
    peakRssMiB: memory("VmHWM"),
    descriptors: total((pid) => list(`/proc/${pid}/fd`).length || NaN),
  };
}

/** The usage once the processes are idle, so that work put off until after an answer counts. */
export async function settledUsageOf(pids: readonly number[]): Promise<Usage> {
  let usage = usageOf(pids);
  for (let tries = 0; tries < 50; tries++) {
    const before = usage;
    await setTimeout(100);
    usage = usageOf(pids);
    if (!(usage.cpuMilliseconds - before.cpuMilliseconds > TICK_MILLISECONDS)) break;
  }
  return usage;
}

export function descendantsOf(root: number): number[] {
  const pids = list("/proc").map(Number).filter(Number.isInteger);
  const children = Map.groupBy(pids, (pid) => statOf(pid).parent);
  const below = (pid: number): number[] =>
    (children.get(pid) ?? []).flatMap((child) => [child, ...below(child)]);
  return below(root);
}

function statOf(pid: number): { parent: number; ticks: number } {
  const fields = read(pid, "stat").replace(/^.*\) /s, "").split(" ").map(Number);
  return { parent: fields[1], ticks: fields[11] + fields[12] };
}

function read(pid: number, file: string): string {
  try {
    return Deno.readTextFileSync(`/proc/${pid}/${file}`);
  } catch {
    return "";
  }
}

function list(folder: string): string[] {
  try {
    return [...Deno.readDirSync(folder)].map(({ name }) => name);
  } catch {
    return [];
  }
}
