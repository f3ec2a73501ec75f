import { Lifecycle, type TrimLevel } from "../mod.ts";
import { Channel, type ChannelListener } from "./channel.ts";
import type { Device } from "./device.ts";
import { DeviceViews, type Services } from "./device_views.ts";
import { callHook } from "./options.ts";
import { CLOSE, type DeviceMessage, type Sent, Violation } from "./protocol.ts";
import { RemoteOwner } from "./remote_owner.ts";

/** One connection: acts on the device's messages, and is the root of its owners. */
export class RemoteDevice implements Device, ChannelListener {
  readonly id = crypto.randomUUID();
  readonly account: string | undefined;
  readonly lifecycle: Lifecycle;
  name = "";
  online = true;
  hasSentHello = false;
  readonly #services: Services;
  readonly #channel: Channel;
  readonly #views: DeviceViews;
  readonly #owners = new Map<number, RemoteOwner>();
  #onNetwork?: (online: boolean) => void;
  #onTrim?: (level: TrimLevel) => void;
  /** Owners that a trim has paused while they were started, as the application always is. */
  #trimmed: RemoteOwner[] = [];

  constructor(socket: WebSocket, services: Services, account: string | undefined) {
    this.#services = services;
    this.account = account;
    this.lifecycle = new Lifecycle({
      connectivity: {
        watch: (onChange) => {
          this.#onNetwork = onChange;
          return { [Symbol.dispose]: () => this.#onNetwork = undefined };
        },
      },
      memoryPressure: {
        watch: (onTrim) => {
          this.#onTrim = onTrim;
          return { [Symbol.dispose]: () => this.#onTrim = undefined };
        },
      },
    });
    this.#channel = new Channel(socket, services.settings, this);
    this.#views = new DeviceViews(services, (message) => this.#channel.send(message));
  }

  get owners(): RemoteOwner[] {
    return [...this.#owners.values()];
  }

  disconnect(): void {
    this.#channel.close(CLOSE.goingAway, "the bridge closed the connection");
  }

  onMessage(message: DeviceMessage): void {
    if ((message.type === "hello") === this.hasSentHello) {
      throw new Violation("hello must come first, and once");
    }
    switch (message.type) {
      case "hello":
        this.name = message.name;
        this.#views.outbox.inPieces = message.pieces === true;
        this.hasSentHello = true;
        return void callHook("onConnect", () => this.#services.settings.onConnect?.(this));
      case "owner":
        return this.#addOwner(message);
      case "start":
        return this.#start(this.#owner(message.owner));
      case "stop":
        return this.#owner(message.owner).lifecycle.stop();
      case "destroy":
        return this.#owner(message.owner).lifecycle.destroy();
      case "load":
        return this.#views.load(this.#owner(message.owner), message);
      case "expose":
        return this.#views.expose(this.#owner(message.owner), message);
      case "clear":
        return this.#views.clear(message.target);
      case "ack":
        return this.#views.acknowledge(message.target);
      case "received":
        return this.#views.outbox.onReceived();
      case "network":
        this.online = message.online;
        return this.#onNetwork?.(message.online);
      case "trim":
        return this.#trim(message.level);
      case "content":
      case "unreadable":
        return this.#views.transfers.receive(message);
      case "pong":
        return;
    }
  }

  onClose(reason: string): void {
    this.lifecycle.destroy();
    if (!this.hasSentHello) return;
    callHook("onDisconnect", () => this.#services.settings.onDisconnect?.(this, reason));
  }

  #owner(id: number): RemoteOwner {
    const owner = this.#owners.get(id);
    if (owner) return owner;
    throw new Violation("a message names an owner that does not exist");
  }

  #addOwner({ owner: id, parent, name }: Sent<"owner">): void {
    if (this.#owners.has(id)) throw new Violation("owner names an id that is in use");
    const { maxOwners } = this.#services.settings.limits;
    if (this.#owners.size >= maxOwners) {
      throw new Violation(`more than ${maxOwners} owners; see limits.maxOwners`, CLOSE.overLimit);
    }
    const owner = new RemoteOwner(name, this, parent ? this.#owner(parent) : undefined);
    this.#owners.set(id, owner);
    owner.lifecycle.addListener({
      onDestroy: () => {
        this.#owners.delete(id);
        this.#views.clearAllOf(owner);
      },
    });
  }

  #start(owner: RemoteOwner): void {
    owner.lifecycle.start();
    // The app is back. An owner that never stopped gets no `start` message, so resume it here.
    for (const trimmed of this.#trimmed.splice(0)) {
      if (trimmed.state === "started") this.#services.glide.with(trimmed).resumeRequests();
    }
    this.#views.flow.admit();
  }

  #trim(level: TrimLevel): void {
    const isPaused = (owner: RemoteOwner) => this.#services.glide.with(owner).isPaused;
    const running = this.owners.filter((owner) => !isPaused(owner));
    this.#onTrim?.(level);
    this.#trimmed.push(...running.filter(isPaused));
  }
}
