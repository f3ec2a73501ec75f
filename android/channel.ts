import type { Settings } from "./options.ts";
import {
  type BridgeMessage,
  CLOSE,
  decodeFromDevice,
  type DeviceMessage,
  encode,
  Violation,
} from "./protocol.ts";

const BURST_SECONDS = 4;
/** Flow control keeps a device far below this, unless it sends acks without reading. */
const MAX_UNSENT_BYTES = 64 * 2 ** 20;

export interface ChannelListener {
  /** May throw a Violation, which closes the channel. */
  onMessage(message: DeviceMessage): void;
  onClose(reason: string): void;
}

/** A socket that yields only valid messages, at a bounded rate, from a peer that is alive. */
export class Channel {
  readonly #socket: WebSocket;
  readonly #listener: ChannelListener;
  readonly #rate: number;
  readonly #heartbeat: ReturnType<typeof setInterval>;
  #tokens = Infinity;
  #countedAt = performance.now();
  #isAlive = true;
  #isClosed = false;

  constructor(socket: WebSocket, settings: Settings, listener: ChannelListener) {
    this.#socket = socket;
    this.#listener = listener;
    this.#rate = settings.limits.messagesPerSecond;
    this.#heartbeat = setInterval(() => this.#ping(), settings.heartbeat);
    socket.binaryType = "arraybuffer";
    socket.onmessage = ({ data }) => this.#receive(data);
    socket.onerror = () => this.close(CLOSE.goingAway, "the connection was lost");
    socket.onclose = ({ code }) => this.close(CLOSE.goingAway, `the device left with code ${code}`);
  }

  send(message: BridgeMessage): void {
    if (this.#isClosed || this.#socket.readyState !== WebSocket.OPEN) return;
    if (this.#socket.bufferedAmount <= MAX_UNSENT_BYTES) return this.#socket.send(encode(message));
    // Deferred, since the caller may be in the middle of a request that closing would clear.
    queueMicrotask(() => this.close(CLOSE.overLimit, "the device does not read its messages"));
  }

  /** Tells the listener at once: a dead peer would never finish the closing handshake. */
  close(code: number, reason: string): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    clearInterval(this.#heartbeat);
    const hangUp = () => this.#socket.close(code, reason);
    if (this.#socket.readyState === WebSocket.CONNECTING) this.#socket.onopen = hangUp;
    else hangUp();
    this.#listener.onClose(reason);
  }

  #ping(): void {
    if (!this.#isAlive) return this.close(CLOSE.silent, "the device did not answer a ping");
    this.#isAlive = false;
    this.send({ type: "ping" });
  }

  #receive(frame: string | ArrayBuffer): void {
    if (this.#isClosed) return;
    this.#isAlive = true;
    try {
      const message = decodeFromDevice(frame);
      // `received` is not rate-limited: each one answers a piece that the bridge sent.
      if (message.type !== "received") this.#checkRate();
      this.#listener.onMessage(message);
    } catch (error) {
      if (error instanceof Violation) return this.close(error.closeCode, error.message);
      console.error("The Android bridge failed on a message:", error);
      this.close(CLOSE.failed, "the bridge failed");
    }
  }

  #checkRate(): void {
    const now = performance.now();
    const earned = (now - this.#countedAt) / 1000 * this.#rate;
    this.#countedAt = now;
    this.#tokens = Math.min(this.#tokens + earned, this.#rate * BURST_SECONDS) - 1;
    if (this.#tokens >= 0) return;
    throw new Violation(`more than ${this.#rate} messages a second`, CLOSE.overLimit);
  }
}
