import {
  type EncodedImage,
  type Glide,
  GlideError,
  type RequestBuilder,
  type SourceRules,
} from "../mod.ts";
import { DeviceContent, Transfers } from "./device_content.ts";
import { FlowControl } from "./flow_control.ts";
import { callHook, type Settings } from "./options.ts";
import { Outbox } from "./outbox.ts";
import { type BridgeMessage, type Sent, Violation } from "./protocol.ts";
import type { RemoteOwner } from "./remote_owner.ts";
import { failure, RemoteView, type ViewHost } from "./remote_view.ts";

/** What the devices of one bridge share. */
export interface Services {
  readonly glide: Glide;
  readonly rules: SourceRules;
  readonly settings: Settings;
}

const TRANSFORMS = {
  "center-crop": "centerCrop",
  "fit-center": "fitCenter",
  "center-inside": "centerInside",
  "circle-crop": "circleCrop",
  "none": "dontTransform",
} as const;

const ANIMATED = new Set(["webp", "gif"]);

/** The views of one device, and the loads into them. */
export class DeviceViews implements ViewHost {
  readonly send: (message: BridgeMessage) => void;
  readonly flow: FlowControl;
  readonly outbox: Outbox;
  readonly transfers: Transfers;
  readonly #services: Services;
  readonly #views = new Map<number, RemoteView>();

  constructor(services: Services, send: (message: BridgeMessage) => void) {
    this.#services = services;
    this.send = send;
    this.flow = new FlowControl(services.settings.limits.maxInFlight);
    this.outbox = new Outbox(send);
    this.transfers = new Transfers(send);
  }

  load(owner: RemoteOwner, message: Sent<"load">): void {
    this.#acceptOrRefuse(message, () => {
      const request = this.#requestOf(owner, message).addListener({
        // A global listener may keep the outcome from the view, which would then stay loading.
        onResourceReady: (_, { isThumbnail }) => void (isThumbnail || view.settle()),
        onLoadFailed: (_, { isThumbnail }) => void (isThumbnail || view.settle()),
      });
      const view: RemoteView = this.#add(owner, message);
      this.flow.enqueue(view, () => request.into(view));
    });
  }

  /** The first time, adds the view. Later times bring its new size. */
  expose(owner: RemoteOwner, message: Sent<"expose">): void {
    this.#acceptOrRefuse(message, () => {
      const known = this.#views.get(message.target);
      if (known && owner.exposed.has(known)) return known.layOut(message);
      const view = this.#add(owner, message);
      owner.exposed.add(view);
      callHook("onView", () => this.#services.settings.onView?.(view));
    });
  }

  /** The id may be unknown: its load was refused, or has been released. */
  clear(id: number): void {
    const view = this.#views.get(id);
    if (!view) return;
    this.#views.delete(id);
    view.owner.exposed.delete(view);
    this.flow.withdraw(view);
    view.detach();
    this.#services.glide.with().clear(view);
  }

  clearAllOf(owner: RemoteOwner): void {
    for (const view of this.#views.values()) if (view.owner === owner) this.clear(view.id);
  }

  /** The device has its own copy now, so the request is cleared if over `maxHeldBytes`. */
  acknowledge(id: number): void {
    if (this.outbox.has(id)) return;
    this.outbox.onAck(id);
    this.flow.acknowledge(id);
    const view = this.#views.get(id);
    if (!view?.heldBytes || this.flow.has(id) || view.owner.exposed.has(view)) return;
    const held = this.#views.values().reduce((sum, { heldBytes }) => sum + heldBytes, 0);
    if (held > this.#services.settings.limits.maxHeldBytes) this.clear(id);
  }

  onChange(view: RemoteView): void {
    this.flow.track(view);
  }

  #acceptOrRefuse({ target, width, height }: Sent<"load" | "expose">, accept: () => void): void {
    try {
      const { maxSide } = this.#services.settings.limits;
      if (Math.max(width, height) <= maxSide) return accept();
      throw new GlideError(
        "LIMIT_EXCEEDED",
        `the view is ${width}×${height} and limits.maxSide is ${maxSide}; use override()`,
      );
    } catch (error) {
      if (!(error instanceof GlideError)) throw error;
      this.send(failure(target, error));
    }
  }

  #add(owner: RemoteOwner, message: Sent<"load" | "expose">): RemoteView {
    if (this.#views.has(message.target) || this.flow.has(message.target)) {
      throw new Violation(`${message.type} names a target that is in use`);
    }
    const { maxRequests } = this.#services.settings.limits;
    if (this.#views.size >= maxRequests) {
      throw new GlideError(
        "OVERLOADED",
        `the device has ${maxRequests} requests; clear some, or raise limits.maxRequests`,
      );
    }
    const view = new RemoteView(this, owner, message);
    this.#views.set(view.id, view);
    return view;
  }

  #requestOf(owner: RemoteOwner, message: Sent<"load">): RequestBuilder<EncodedImage> {
    const { glide, rules, settings } = this.#services;
    const { source, local, transform, priority, signature, skipMemoryCache } = message;
    const model = local
      ? new DeviceContent(this.transfers, owner.device.id, source)
      : rules.resolve(source);
    let request = glide.with(owner).load(model).format(settings.format)
      .allowVideo(settings.allowVideo === true);
    const animates = message.animate && [settings.format].flat().some((it) => ANIMATED.has(it));
    // The device enlarges each frame as it draws it, which costs no bytes.
    request = animates ? request.dontEnlargeAnimation() : request.dontAnimate();
    if (transform) request = request[TRANSFORMS[transform]]();
    if (priority) request = request.priority(priority);
    if (signature !== undefined) request = request.signature(signature);
    return skipMemoryCache ? request.skipMemoryCache() : request;
  }
}
