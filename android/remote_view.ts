import type { EncodedImage, GlideError, Priority, ResourceInfo, ScaleType, Size } from "../mod.ts";
import type { DeviceView } from "./device.ts";
import type { Outbox } from "./outbox.ts";
import { pictureMessage } from "./picture_message.ts";
import { type BridgeMessage, MAX_MESSAGE, type Sent } from "./protocol.ts";
import type { RemoteOwner } from "./remote_owner.ts";

export interface ViewHost {
  readonly outbox: Outbox;
  send(message: BridgeMessage): void;
  /** The view's `isLoading` or `isUnacknowledged` may have changed. */
  onChange(view: RemoteView): void;
}

/** The target for one ImageView. It has at most one picture on its way to the device. */
export class RemoteView implements DeviceView {
  readonly id: number;
  readonly name: string;
  readonly owner: RemoteOwner;
  readonly priority: Priority = "normal";
  scaleType?: ScaleType;
  isLoading = false;
  isUnacknowledged = false;
  /** The size of the picture that the view's request pins. */
  heldBytes = 0;
  readonly #host: ViewHost;
  #size!: Size;
  /** The newest outcome that waits for an ack. Older ones would only be painted over. */
  #next?: BridgeMessage;
  /** The tag of the copy in the device's disk cache. */
  #cachedTag?: string;
  #isBlank = true;
  #isDetached = false;

  constructor(host: ViewHost, owner: RemoteOwner, message: Sent<"load" | "expose">) {
    this.#host = host;
    this.id = message.target;
    this.name = message.type === "expose" ? message.name : "";
    this.owner = owner;
    this.layOut(message);
    if (message.type === "expose") return;
    this.priority = message.priority ?? "normal";
    this.#cachedTag = message.has;
  }

  layOut({ width, height, scaleType }: Sent<"load" | "expose">): void {
    this.#size = { width, height };
    this.scaleType = scaleType;
  }

  acknowledge(): void {
    const next = this.#next;
    this.#next = undefined;
    this.isUnacknowledged = false;
    this.#update(this.isLoading, next);
  }

  /** Stops sending anything for this view. */
  detach(): void {
    this.#isDetached = true;
    this.#next = undefined;
    if (this.#host.outbox.withdraw(this.id)) this.isUnacknowledged = false;
    this.settle();
  }

  /** Nothing is running for the view any more. */
  settle(): void {
    this.#update(false);
  }

  getSize(): Size {
    return this.#size;
  }

  onLoadStarted(): void {
    this.#blank(true);
  }

  onLoadCleared(): void {
    this.#blank(false);
  }

  onStop(): void {
    // Pausing a request that has a thumbnail does not call onLoadCleared.
    this.settle();
  }

  onDestroy(): void {
    // A Glide that closes clears its requests, but the app's own pictures should stay on screen.
    if (!this.owner.exposed.has(this)) this.detach();
  }

  onResourceReady(image: EncodedImage, info: ResourceInfo): void {
    this.heldBytes = image.bytes.length;
    this.#isBlank = false;
    this.#update(info.isThumbnail, pictureMessage(this.id, image, info, this.#cachedTag));
    // This picture may replace the device's cached copy, so the tag no longer applies.
    if (!info.isThumbnail) this.#cachedTag = undefined;
  }

  onLoadFailed(_image: unknown, error: GlideError): void {
    this.#isBlank = false;
    this.#update(false, failure(this.id, error));
  }

  #blank(isLoading: boolean): void {
    const wasBlank = this.#isBlank;
    this.#isBlank = true;
    this.heldBytes = 0;
    this.#update(isLoading, wasBlank ? undefined : { type: "cleared", target: this.id });
  }

  #update(isLoading: boolean, outcome?: BridgeMessage): void {
    this.isLoading = isLoading && !this.#isDetached;
    if (outcome && !this.#isDetached) {
      if (this.isUnacknowledged) this.#next = outcome;
      else if (outcome.type === "picture") this.#host.outbox.add(outcome, this.priority);
      else this.#host.send(outcome);
      if (outcome.type === "picture") this.isUnacknowledged = true;
    }
    this.#host.onChange(this);
  }
}

/** A plugin's error may reveal details of the host, so the device gets only its code. */
export function failure(target: number, { code, message }: GlideError): BridgeMessage {
  const told = code === "PLUGIN_FAILED" ? "A plugin of the bridge failed" : message;
  return { type: "failed", target, code, message: told.slice(0, MAX_MESSAGE) };
}
