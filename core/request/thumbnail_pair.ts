import type { LoadResult } from "../engine/load.ts";
import type { GlideError } from "../error.ts";
import {
  type Coordinator,
  isRunning,
  type Request,
  type RequestState,
  type TargetCall,
} from "./request.ts";

/** A request and its thumbnail. They run together, and the full result replaces the thumbnail. */
export class ThumbnailPair implements Request, Coordinator {
  readonly #parent: Coordinator;
  readonly #full: Request;
  readonly #thumbnail: Request;
  /** Set while the thumbnail begins: its callbacks may stop the pair before `#full` begins. */
  #beginning?: symbol;
  #isPausing = false;

  constructor(
    parent: Coordinator,
    build: (pair: Coordinator) => [full: Request, thumbnail: Request],
  ) {
    this.#parent = parent;
    [this.#full, this.#thumbnail] = build(this);
  }

  get state(): RequestState {
    return this.#beginning ? "running" : this.#full.state;
  }

  get hasResource(): boolean {
    return this.#full.hasResource || this.#thumbnail.hasResource;
  }

  get isCurrent(): boolean {
    return this.#full.isCurrent;
  }

  begin(): void {
    const beginning = this.#beginning = Symbol();
    if (this.#full.state !== "complete" && !isRunning(this.#thumbnail)) this.#thumbnail.begin();
    if (this.#beginning !== beginning) return;
    this.#beginning = undefined;
    this.#full.begin();
  }

  /** Keeps the target as it is: it may be showing the thumbnail. */
  pause(): void {
    this.#beginning = undefined;
    this.#isPausing = true;
    this.#thumbnail.pause();
    this.#full.pause();
    this.#isPausing = false;
  }

  clear(): void {
    this.#beginning = undefined;
    this.#thumbnail.clear();
    this.#full.clear();
  }

  allows(child: Request, call: TargetCall): boolean {
    if (!this.#parent.allows(this, call)) return false;
    if (call === "resource") return child === this.#full || this.#full.state !== "complete";
    return child === this.#full && (call === "cleared" ? !this.#isPausing : !this.hasResource);
  }

  onSuccess(child: Request, result: LoadResult<unknown>): void {
    if (child !== this.#full) return;
    this.#parent.onSuccess(this, result);
    this.#thumbnail.pause();
  }

  onFailure(child: Request, error: GlideError): void {
    if (child === this.#full) this.#parent.onFailure(this, error);
  }
}
