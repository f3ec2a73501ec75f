// The CPU time of one download from an origin in another process: deno run -A bench/downloads.ts
import process from "node:process";
import { DEFAULT_LIMITS } from "../core/limits.ts";
import { DEFAULT_TIMEOUTS } from "../core/options.ts";
import { GuardedConnections } from "../loaders/guard/guarded_connections.ts";
import { parseHostPattern } from "../loaders/guard/host_pattern.ts";
import { NetworkGuard } from "../loaders/guard/network_guard.ts";
import { download } from "../loaders/http/download.ts";
import { fetchTransport, type Transport } from "../loaders/http/transport.ts";

/** How many downloads of each size make one round. */
const COUNTS = new Map([[30_000, 400], [400_000, 150], [4_000_000, 20]]);
const ROUNDS = 9;

const ORIGIN = `Deno.serve(
  { hostname: "127.0.0.1", port: 0, onListen: ({ port }) => console.log(String(port)) },
  ({ url }) => new Response(new Uint8Array(Number(url.split("/").pop())), { headers: { etag: '"a"' } }),
)`;

async function read(body: AsyncIterable<Uint8Array>, length = 0): Promise<Uint8Array<ArrayBuffer>> {
  const bytes = new Uint8Array(length);
  let at = 0;
  for await (const chunk of body) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}

function through(transport: Transport): (url: string) => Promise<unknown> {
  const settings = {
    priority: "normal",
    limits: DEFAULT_LIMITS,
    timeouts: DEFAULT_TIMEOUTS,
  } as const;
  return (url) =>
    download({ url, headers: {}, transport }, {
      ...settings,
      read,
      signal: new AbortController().signal,
    });
}

const guard = new NetworkGuard([parseHostPattern("127.0.0.1")], () => true);
const connections = new GuardedConnections();
const clients = Object.entries({
  "bare fetch": async (url: string) => await (await fetch(url)).bytes(),
  "trusted": through(fetchTransport),
  "guarded": through((hop) => connections.send(guard, hop)),
});

await using origin = new Deno.Command(Deno.execPath(), { args: ["eval", ORIGIN], stdout: "piped" })
  .spawn();
const port = parseInt(new TextDecoder().decode((await origin.stdout.getReader().read()).value));
for (const [size, count] of COUNTS) {
  const times = clients.map((): number[] => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, [, get]] of clients.entries()) {
      const before = process.cpuUsage();
      for (let i = 0; i < count; i++) await get(`http://127.0.0.1:${port}/${size}`);
      const { user, system } = process.cpuUsage(before);
      times[index].push(Math.round((user + system) / count));
    }
  }
  const medians = times.map((each, i) =>
    `${clients[i][0]} ${each.sort((a, b) => a - b)[ROUNDS >> 1]} µs`
  );
  console.log(`${size / 1000} kB: ${medians.join(", ")}`);
}
connections.close();
