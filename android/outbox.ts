import type { Priority } from "../mod.ts";
import { PRIORITY_RANK } from "./flow_control.ts";
import { type BridgeMessage, type PictureMessage, Violation } from "./protocol.ts";

const PIECE_BYTES = 16 * 1024;
const MIN_WINDOW = 2 * PIECE_BYTES;
const MAX_WINDOW = 4 * 2 ** 20;
/** The acceptable queueing delay on the link. An urgent picture waits about this long. */
const QUEUE_MS = 100;

interface QueuedPicture {
  readonly picture: PictureMessage;
  readonly rank: number;
  offset: number;
}

/**
 * The pictures that wait for one device's link. Bytes given to a socket cannot be recalled, so it
 * gets only enough to keep the link busy. The rest stays here, to be dropped or overtaken.
 */
export class Outbox {
  /** Whether the device takes pictures in pieces. Otherwise each goes whole, until its `ack`. */
  inPieces = false;
  readonly #send: (message: BridgeMessage) => void;
  readonly #waiting = new Map<number, QueuedPicture>();
  readonly #inFlight: { target: number; bytes: number; sentAt: number }[] = [];
  #bytesInFlight = 0;
  #window = 2 * MIN_WINDOW;
  #minRoundTrip = Infinity;

  constructor(send: (message: BridgeMessage) => void) {
    this.#send = send;
  }

  add(picture: PictureMessage, priority: Priority): void {
    if (picture.unchanged) return this.#send(picture);
    this.#waiting.set(picture.target, { picture, rank: PRIORITY_RANK[priority], offset: 0 });
    this.#fill();
  }

  has(target: number): boolean {
    return this.#waiting.has(target);
  }

  /** Drops the unsent part of a picture. False if all was sent, so that an `ack` is due. */
  withdraw(target: number): boolean {
    return this.#waiting.delete(target);
  }

  /** The oldest piece on the way has arrived. */
  onReceived(): void {
    if (!this.inPieces || this.#inFlight.length === 0) throw new Violation("no piece was due");
    this.#arrived(0);
  }

  onAck(target: number): void {
    const index = this.inPieces ? -1 : this.#inFlight.findIndex((it) => it.target === target);
    if (index >= 0) this.#arrived(index);
  }

  /** A round trip far slower than the fastest means queueing, so the window shrinks. */
  #arrived(index: number): void {
    const [{ bytes, sentAt }] = this.#inFlight.splice(index, 1);
    const roundTrip = performance.now() - sentAt;
    this.#bytesInFlight -= bytes;
    this.#minRoundTrip = Math.min(this.#minRoundTrip, roundTrip);
    if (roundTrip > this.#minRoundTrip + QUEUE_MS) {
      this.#window = Math.max(this.#window - bytes / 2, MIN_WINDOW);
    } else if (this.#waiting.size > 0) {
      this.#window = Math.min(this.#window + bytes, MAX_WINDOW);
    }
    this.#fill();
  }

  #fill(): void {
    while (this.#waiting.size > 0 && this.#bytesInFlight < this.#window) {
      const next = this.#waiting.values().reduce((a, b) => b.rank > a.rank ? b : a);
      const { picture, picture: { target }, offset } = next;
      const payload = picture.payload.subarray(
        offset,
        this.inPieces ? offset + PIECE_BYTES : undefined,
      );
      next.offset += payload.length;
      this.#inFlight.push({ target, bytes: payload.length, sentAt: performance.now() });
      this.#bytesInFlight += payload.length;
      if (this.inPieces) this.#send({ type: "piece", target, offset, payload });
      if (next.offset < picture.payload.length) continue;
      this.#waiting.delete(target);
      this.#send(this.inPieces ? { ...picture, payload: new Uint8Array() } : picture);
    }
  }
}
