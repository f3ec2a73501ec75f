import { networkInterfaces } from "node:os";
import type { ConnectivityProbe } from "../core/registry/signals.ts";
import { granted } from "../core/platform.ts";
import { type Backoff, OutageWatch } from "./outage_watch.ts";
import { quietInterval } from "./quiet_timer.ts";

/** The probe's settings. Times are in milliseconds. */
export interface ProbeSettings extends Backoff {
  /** How long an origin's backoff is remembered once nothing waits for it. */
  readonly forgetAfter: number;
  /** Text that changes when the machine's network interfaces do. */
  readonly interfaces: () => string;
  readonly interfaceInterval: number;
}

const DEFAULTS: ProbeSettings = {
  firstDelay: 250,
  maxDelay: 30_000,
  timeout: 5000,
  // Longer than a restarted download takes to time out.
  forgetAfter: 90_000,
  interfaces: describeInterfaces,
  interfaceInterval: 1000,
};

/** Rechecks only the origins that failed. While none has failed, it does nothing. */
export function connectivityProbe(changes: Partial<ProbeSettings> = {}): ConnectivityProbe {
  const settings = { ...DEFAULTS, ...changes };
  const watches = new Map<string, OutageWatch>();
  /** When each origin was last waited for, oldest first. */
  const idleSince = new Map<string, number>();
  let interfaceTimer: Disposable | undefined;

  function watchInterfaces(): Disposable {
    let known = settings.interfaces();
    return quietInterval(settings.interfaceInterval, () => {
      const current = settings.interfaces();
      if (current !== known) watches.forEach((watch) => watch.checkNow());
      known = current;
    });
  }

  function forgetOldOutages(): void {
    for (const [origin, since] of idleSince) {
      if (performance.now() - since < settings.forgetAfter) break;
      idleSince.delete(origin);
      watches.delete(origin);
    }
  }

  function noteIfIdle(origin: string): void {
    if (!watches.get(origin)?.isIdle || idleSince.has(origin)) return;
    idleSince.set(origin, performance.now());
    if (idleSince.size < watches.size) return;
    interfaceTimer?.[Symbol.dispose]();
    interfaceTimer = undefined;
  }

  return {
    recheck(outage, onOver) {
      const { origin } = outage;
      forgetOldOutages();
      idleSince.delete(origin);
      const watch = watches.get(origin) ?? new OutageWatch(settings);
      watches.set(origin, watch);
      const waiter = {
        outage,
        onOver() {
          noteIfIdle(origin);
          onOver();
        },
      };
      watch.add(waiter);
      interfaceTimer ??= watchInterfaces();
      return {
        [Symbol.dispose]() {
          watch.remove(waiter);
          noteIfIdle(origin);
        },
      };
    },
  };
}

function describeInterfaces(): string {
  if (!granted({ name: "sys", kind: "networkInterfaces" })) return "";
  try {
    return Object.entries(networkInterfaces())
      .flatMap(([name, addresses = []]) => addresses.map(({ cidr }) => `${name} ${cidr}`)).sort()
      .join();
  } catch {
    // Some sandboxes forbid the system call. The timed rechecks still detect recovery.
    return "";
  }
}
