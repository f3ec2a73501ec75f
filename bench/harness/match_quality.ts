import { withClients } from "./client.ts";
import { CLIENTS, type Scenario } from "./scenarios.ts";
import { GLIDE, startServer } from "./servers.ts";
import { type Bench, checkAll } from "./trial.ts";

/** The lowest quality at which glide's mean SSIM in a scenario is at least `wanted`. */
export async function matchQuality(
  { encoding }: Scenario,
  wanted: number,
  { origin, checker }: Bench,
): Promise<number> {
  await using server = await startServer(GLIDE);
  return await lowestPassing(encoding.quality, async (quality) => {
    const jobs = origin.sources(12).map((source) => ({ source, width: 500, ...encoding, quality }));
    const answers = await withClients(CLIENTS, jobs, server.ask);
    return (await checkAll(checker, answers)).ssim >= wanted;
  });
}

/** The lowest of 1 to 100 that passes, or 100. Doubles its step from `guess`, then bisects. */
export async function lowestPassing(
  guess: number,
  passes: (value: number) => Promise<boolean>,
): Promise<number> {
  let [failing, passing] = [0, 100];
  for (let next = guess, step = 2; passing - failing > 1; step *= 2) {
    if (next <= failing || next >= passing) next = (failing + passing) >> 1;
    if (await passes(next)) [passing, next] = [next, next - step];
    else [failing, next] = [next, next + step];
  }
  return passing;
}
