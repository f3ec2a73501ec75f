import type { LoadResult } from "../engine/load.ts";
import type { GlideError } from "../error.ts";
import type { Coordinator, Request, RequestState, TargetCall } from "./request.ts";

/** A request, and the one that takes its place if it fails. */
export class ErrorPair implements Request, Coordinator {
  readonly #parent: Coordinator;
  readonly #primary: Request;
  readonly #error: Request;

  constructor(
    parent: Coordinator,
    build: (pair: Coordinator) => [primary: Request, error: Request],
  ) {
    this.#parent = parent;
    [this.#primary, this.#error] = build(this);
  }

  get state(): RequestState {
    return (this.#primary.state === "failed" ? this.#error : this.#primary).state;
  }

  get hasResource(): boolean {
    return this.#primary.hasResource || this.#error.hasResource;
  }

  get isCurrent(): boolean {
    return this.#primary.isCurrent;
  }

  begin(): void {
    this.#error.clear();
    this.#primary.begin();
  }

  pause(): void {
    this.#error.pause();
    this.#primary.pause();
  }

  clear(): void {
    this.#error.clear();
    this.#primary.clear();
  }

  allows(child: Request, call: TargetCall): boolean {
    if (!this.#parent.allows(this, call)) return false;
    return call === "resource" || child === (call === "failed" ? this.#error : this.#primary);
  }

  onSuccess(child: Request, result: LoadResult<unknown>): void {
    // The failed request's thumbnail must not arrive on top of the final picture.
    if (child === this.#error) this.#primary.pause();
    this.#parent.onSuccess(this, result);
  }

  onFailure(child: Request, error: GlideError): void {
    if (child === this.#primary) this.#error.begin();
    else this.#parent.onFailure(this, error);
  }
}
