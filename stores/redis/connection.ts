import { setTimeout as sleep } from "node:timers/promises";
import { Link } from "./link.ts";
import type { Address, Settings } from "./settings.ts";

const BACKOFF_MS = { first: 50, most: 400 };
/** The back-off resets only after a link lasts this long. One to a read-only server does not. */
const STABLE_MS = 1000;

/** What a {@linkcode Connection} does with each link. */
export interface LinkHooks {
  /** Runs before anybody else may use the link. `first` is true on the very first attempt. */
  prepare(link: Link, first: boolean): Promise<void>;
  /** Runs again and again, until it rejects. */
  follow(link: Link): Promise<void>;
}

/** Keeps a link up in the background. While there is none, callers fail at once. */
export class Connection {
  readonly #settings: Settings;
  readonly #hooks: LinkHooks;
  readonly #closing = new AbortController();
  readonly #firstAttempt = Promise.withResolvers<void>();
  #running?: Promise<void>;
  #newest?: Link;
  /** The latest link whose setup has finished, successfully or not. */
  #current?: Link;
  #outages = 0;

  constructor(settings: Settings, hooks: LinkHooks) {
    this.#settings = settings;
    this.#hooks = hooks;
  }

  get isUp(): boolean {
    return this.#current !== undefined && !this.#current.failure;
  }

  get outages(): number {
    return this.#outages;
  }

  start(): void {
    this.#running ??= this.#run();
  }

  /** The link. Only the first attempt to connect is waited for. */
  async link(): Promise<Link> {
    if (this.#closing.signal.aborted) throw new Error("the Redis store is closed");
    if (!this.#current) {
      this.start();
      await this.#newest!.within(this.#firstAttempt.promise, { ms: 3 * this.#settings.timeout });
    }
    if (this.#current!.failure) throw this.#current!.failure;
    return this.#current!;
  }

  async close(): Promise<void> {
    this.#closing.abort();
    this.#newest?.fail("the store is closed");
    await this.#running;
  }

  async #run(): Promise<void> {
    const { signal } = this.#closing;
    // The node that the URL names may be the very one that a Cluster has lost.
    let addresses: Address[] = [this.#settings.address];
    for (let failures = 0; !signal.aborted; failures++) {
      const link = this.#newest = new Link(this.#settings);
      let upSince = Infinity;
      try {
        const others = await link.open(addresses[failures % addresses.length]);
        await this.#hooks.prepare(link, !this.#current);
        addresses = [this.#settings.address, ...others];
        this.#use(link);
        upSince = performance.now();
        while (true) await this.#hooks.follow(link);
      } catch (error) {
        link.fail(error);
        if (performance.now() - upSince > STABLE_MS) failures = 0;
        if ((this.#current ?? link) === link && !signal.aborted) this.#outages++;
        this.#use(link);
      }
      await link.close();
      const pause = Math.min(BACKOFF_MS.first * 2 ** failures, BACKOFF_MS.most);
      const jittered = pause * (1 + Math.random()) / 2;
      await sleep(jittered, undefined, { signal, ref: false }).catch(() => {});
    }
  }

  #use(link: Link): void {
    this.#current = link;
    this.#firstAttempt.resolve();
  }
}
