import { setTimeout } from "node:timers/promises";
import { withClients } from "../harness/client.ts";
import type { Origin } from "../harness/origin.ts";
import { GLIDE, startServer } from "../harness/servers.ts";
import { mean, median, rotated, timed } from "../harness/statistics.ts";
import { download, REFINED } from "./candidates.ts";

/** Long enough for refining to have started. */
const IDLE_MILLISECONDS = 1500;
const CLIENTS = 4;

/** Cold work with `--refine`, as a multiple of the same without. Each part starts mid-refinement. */
export async function refineCost(
  origin: Origin,
  rounds: number,
): Promise<{ latency: number; rate: number }> {
  const ratios = [];
  for (let round = 0; round < rounds; round++) {
    const [off, on] = [{ latency: 0, rate: 0 }, { latency: 0, rate: 0 }];
    for (const figures of rotated([off, on], round)) {
      await using server = await startServer(GLIDE, figures === on ? REFINED.flags : []);
      const ask = (clients: number, count: number) =>
        withClients(
          clients,
          origin.sources(count * origin.photos.length),
          ({ url }) => timed(() => download(server.base + REFINED.path(url))),
        );
      await ask(CLIENTS, 1);
      await setTimeout(IDLE_MILLISECONDS);
      figures.latency = mean(await ask(1, 2));
      await setTimeout(IDLE_MILLISECONDS);
      figures.rate = 1 / await timed(() => ask(CLIENTS, 4));
    }
    ratios.push({ latency: on.latency / off.latency, rate: on.rate / off.rate });
  }
  return {
    latency: median(ratios.map(({ latency }) => latency)),
    rate: median(ratios.map(({ rate }) => rate)),
  };
}
