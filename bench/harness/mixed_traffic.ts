import { setTimeout } from "node:timers/promises";
import type { Checker } from "./checker.ts";
import type { Encoding, Job } from "./client.ts";
import type { Origin } from "./origin.ts";
import { JPEG, SRCSET } from "./scenarios.ts";
import type { Server } from "./servers.ts";

const ENCODINGS: Encoding[] = [JPEG, JPEG, { format: "webp", quality: 80 }];
const AVIF: Encoding = { format: "avif", quality: 50 };
const RECENT = 20;

/** What a site's visitors do, the careless ones included. */
export class MixedTraffic {
  requests = 0;
  readonly faults: string[] = [];
  readonly #server: Server;
  readonly #origin: Origin;
  readonly #checker: Checker;
  readonly #served: Job[] = [];
  #seed = 1;

  constructor(server: Server, origin: Origin, checker: Checker) {
    this.#server = server;
    this.#origin = origin;
    this.#checker = checker;
  }

  /** One visit of each kind. */
  async visit(): Promise<void> {
    const job = this.#newJob();
    await this.#picture(job);
    this.#served.push(job);
    for (let i = 0; i < 20; i++) await this.#picture(this.#pick(this.#served.slice(-RECENT)));
    // As the run goes on, these come from the disk, or have been evicted.
    for (let i = 0; i < 3; i++) await this.#picture(this.#pick(this.#served));
    await this.#picture({ ...job, width: 320, ...AVIF });
    const page = this.#newJob();
    await Promise.all(SRCSET.map((width) => this.#picture({ ...page, width })));
    const etag = (await this.#picture(job)).get("etag") ?? "";
    await this.#expect([304], job, { headers: { "if-none-match": etag } });
    await this.#expect([404], this.#newJob("missing"));
    await this.#expect([422], this.#newJob("truncated"));
    await this.#leaveEarly();
  }

  async #picture(job: Job): Promise<Headers> {
    this.requests++;
    const answer = await this.#server.ask(job);
    const verdict = await this.#checker.check(answer);
    if ("fault" in verdict) this.faults.push(verdict.fault);
    return answer.headers;
  }

  async #expect(statuses: number[], job: Job, init?: RequestInit): Promise<void> {
    this.requests++;
    const { status } = await this.#server.ask(job, init);
    if (statuses.includes(status)) return;
    this.faults.push(`${job.source.url}: status ${status}, not ${statuses.join(" or ")}`);
  }

  /** Hangs up during the download, in the queue or during the render. */
  async #leaveEarly(): Promise<void> {
    const abort = new AbortController();
    const asked = this.#expect([0, 200], this.#newJob(), { signal: abort.signal });
    await setTimeout(this.#pick([1, 5, 20, 80]));
    abort.abort();
    await asked;
  }

  #newJob(kind?: "missing" | "truncated"): Job {
    const source = this.#origin.source(this.#pick(this.#origin.photos), kind);
    return { source, width: this.#pick(SRCSET), ...this.#pick(ENCODINGS) };
  }

  #pick<T>(items: readonly T[]): T {
    this.#seed = this.#seed * 48271 % 0x7fffffff;
    return items[this.#seed % items.length];
  }
}
