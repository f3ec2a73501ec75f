import type { Answer, Call } from "./call.ts";

/** One set for the process, because its memory is. Idle ones are in the order that they were released. */
const runners = new Set<Runner>();
let deaths = 0;

/** A Worker or a helper process. It serves one caller at a time, and is idle in between. */
export abstract class Runner {
  protected state: "busy" | "idle" | "ending" = "busy";
  protected heldBytes = 0;
  readonly #module: string;
  #idleTimer?: ReturnType<typeof setTimeout>;
  #ended?: Promise<unknown>;

  /** How long it may be idle, and the most memory with which it is worth keeping. */
  protected abstract readonly idleLimits: { milliseconds: number; bytes: number };

  /** `module` is that of the routine that it is started for. */
  constructor(module: string) {
    this.#module = module;
  }

  /** Takes the runner of this class and module that was released last, so that those of a burst expire. */
  static takeIdle<Kind extends Runner>(
    this: new (module: string) => Kind,
    module: string,
    maxBytes = Infinity,
  ): Kind | undefined {
    const found = Runner.#idleOf(this, module).findLast(({ heldBytes }) => heldBytes <= maxBytes);
    if (found) found.#setState("busy");
    return found as Kind | undefined;
  }

  /** Whether `takeIdle` would find one. */
  static hasIdle(this: new (module: string) => Runner, module: string): boolean {
    return Runner.#idleOf(this, module).length > 0;
  }

  static #idleOf(kind: new (module: string) => Runner, module: string): Runner[] {
    return [...runners]
      .filter((each) => each instanceof kind && each.state === "idle" && each.#module === module);
  }

  /** Ends the longest idle runners until the rest fit in `room` bytes. Waits for all that are ending. */
  static async endIdle(room = -1): Promise<void> {
    const idle = [...runners].filter(({ state }) => state === "idle");
    let total = idle.reduce((sum, { heldBytes }) => sum + heldBytes, 0);
    for (const runner of idle) {
      if (total > room) runner.end();
      total -= runner.heldBytes;
    }
    await Promise.all([...runners].map((runner) => runner.#ended));
  }

  abstract call(call: Call, signal: AbortSignal): Promise<Answer>;

  /** Keeps it for the next caller. An idle one does not keep the process alive. */
  async release(): Promise<void> {
    const { milliseconds, bytes } = this.idleLimits;
    if (this.state !== "busy" || this.heldBytes > bytes) return await this.end();
    this.#setState("idle");
    this.#idleTimer = setTimeout(() => this.end(), milliseconds).unref();
    runners.delete(this);
    runners.add(this);
  }

  /** Stops it, and waits until its memory is free. */
  async end(): Promise<void> {
    if (this.state !== "ending") {
      this.#setState("ending");
      runners.add(this);
      this.#ended = this.stop().finally(() => runners.delete(this));
    }
    await this.#ended;
  }

  protected abstract stop(): Promise<unknown>;

  /** Says whether it keeps this process alive. */
  protected abstract keepAlive(isKept: boolean): void;

  #setState(state: Runner["state"]): void {
    clearTimeout(this.#idleTimer);
    this.keepAlive(state !== "idle");
    this.state = state;
  }
}

/** Counts a helper process or a program that ended though we had not asked it to. */
export function countDeath(): void {
  deaths++;
}

export function deathCount(): number {
  return deaths;
}
