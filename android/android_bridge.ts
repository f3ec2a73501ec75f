import { createHash, timingSafeEqual } from "node:crypto";
import { runtime, upgradeWebSocket } from "../core/platform.ts";
import { type Glide, GlideError, type Plugin, type Registry, SourceRules } from "../mod.ts";
import type { Device } from "./device.ts";
import { DeviceContent } from "./device_content.ts";
import type { Services } from "./device_views.ts";
import { type AndroidBridgeOptions, resolveSettings, type Settings } from "./options.ts";
import { VERSION } from "./protocol.ts";
import { RemoteDevice } from "./remote_device.ts";
import { RemoteOwner } from "./remote_owner.ts";

/**
 * The plugin that Android apps connect to. Their Fragments become owners and their views targets.
 *
 * @example
 * ```ts
 * import { Glide } from "@glide-deno/glide";
 * import { AndroidBridge } from "@glide-deno/glide/android";
 *
 * export function serve(token: string) {
 *   const bridge = new AndroidBridge({ token, allowHosts: ["images.example.com"] });
 *   const glide = new Glide({ plugins: [bridge] });
 *   return Deno.serve({ hostname: "127.0.0.1", port: 8080 }, bridge.handler(glide));
 * }
 * ```
 */
export class AndroidBridge implements Plugin {
  /** Names the plugin in error messages. */
  readonly name = "android-bridge";
  readonly #settings: Settings;
  readonly #rules: SourceRules;
  readonly #devices = new Set<RemoteDevice>();
  #registry?: Registry;
  #isClosed = false;

  /** Throws `INVALID_OPTION` for a missing token or a malformed option. */
  constructor(options: AndroidBridgeOptions) {
    this.#settings = resolveSettings(options);
    // Options shared with a proxy may name a folder, which devices must not read.
    this.#rules = new SourceRules({ ...options, directory: undefined });
  }

  /** The devices that are connected now. */
  get devices(): Device[] {
    return [...this.#devices].filter((device) => device.hasSentHello);
  }

  /** Called by the Glide that has this bridge among its plugins. */
  register(registry: Registry): void {
    if (this.#registry) {
      throw new GlideError("INVALID_OPTION", "an AndroidBridge serves one Glide; make another");
    }
    this.#registry = registry
      .append(DeviceContent, Uint8Array, () => ({ buildLoadData: (model) => model.loadData }))
      .addOwnerResolver((owner) =>
        owner instanceof RemoteOwner || owner instanceof RemoteDevice ? owner.lifecycle : undefined
      );
  }

  /** The endpoint, for `Deno.serve` or, given `c.req.raw`, for a hono route. */
  handler(glide: Glide): (request: Request) => Promise<Response> {
    if (runtime !== "deno") {
      throw new GlideError(
        "INVALID_OPTION",
        "AndroidBridge needs Deno, whose server upgrades WebSockets",
      );
    }
    if (!this.#registry || glide?.registry !== this.#registry) {
      throw new GlideError(
        "INVALID_OPTION",
        "handler() needs the Glide that has this bridge: new Glide({ plugins: [bridge] })",
      );
    }
    // A bad format fails here, not at each device's load.
    glide.with().asImage().format(this.#settings.format);
    const services = { glide, rules: this.#rules, settings: this.#settings };
    return (request) => this.#accept(request, services);
  }

  /** Disconnects every device and accepts no more. `glide.close()` calls it. */
  close(): void {
    this.#isClosed = true;
    for (const device of this.#devices) device.disconnect();
  }

  async #accept(request: Request, services: Services): Promise<Response> {
    const { headers } = request;
    const token = /^Bearer +(\S+)$/i.exec(headers.get("authorization") ?? "")?.[1];
    const admitted = token === undefined ? undefined : await this.#authorise(token);
    if (!admitted) {
      return refusal(401, "The token is missing or wrong.", { "www-authenticate": "Bearer" });
    }
    if (!headers.get("sec-websocket-protocol")?.split(/\s*,\s*/).includes(VERSION)) {
      const why = `This is a WebSocket with the subprotocol ${VERSION}.`;
      return refusal(426, why, { "upgrade": "websocket", "sec-websocket-protocol": VERSION });
    }
    if (this.#isClosed || this.#devices.size >= this.#settings.limits.maxDevices) {
      return refusal(503, "The bridge takes no more devices.");
    }
    let upgrade: ReturnType<typeof upgradeWebSocket>;
    try {
      upgrade = upgradeWebSocket(request, VERSION);
    } catch {
      return refusal(400, "This is not a WebSocket handshake; does a proxy drop Upgrade?");
    }
    const device = new RemoteDevice(upgrade.socket, services, admitted.account);
    this.#devices.add(device);
    device.lifecycle.addListener({ onDestroy: () => void this.#devices.delete(device) });
    return upgrade.response;
  }

  async #authorise(presented: string): Promise<{ account?: string } | undefined> {
    const { token } = this.#settings;
    if (typeof token === "string") {
      return timingSafeEqual(hash(presented), hash(token)) ? {} : undefined;
    }
    const account = await token(presented);
    return typeof account === "string" && account !== "" ? { account } : undefined;
  }
}

/** Makes the lengths equal, which a comparison in constant time needs. */
function hash(text: string): Uint8Array {
  return createHash("sha256").update(text).digest();
}

function refusal(status: number, why: string, headers?: HeadersInit): Response {
  return new Response(`${why}\n`, { status, headers });
}
