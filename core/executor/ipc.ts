import { replacing } from "./call.ts";

/** Either end of the IPC channel between a process and its helper. */
export interface Port {
  send(message: object, done: (error: Error | null) => void): unknown;
  on(event: "message", listener: (message: Message) => void): unknown;
}

/** A value without its bytes, or the next piece of them. */
type Message =
  | { readonly shape: unknown; readonly lengths: number[] }
  | { readonly piece: Uint8Array };

/** A message is copied several times on its way, so pixels go in pieces. */
const PIECE_BYTES = 2 ** 18;

/** Sends plain data, which may hold large Uint8Arrays. One value is sent at a time. */
export async function send(port: Port, value: unknown): Promise<void> {
  const post = (message: Message) =>
    new Promise<void>((resolve, reject) => {
      port.send(message, (error) => error ? reject(error) : resolve());
    });
  const arrays: Uint8Array[] = [];
  const shape = replacing(
    value,
    (part) => part instanceof Uint8Array ? { $bytes: arrays.push(part) - 1 } : undefined,
  );
  await post({ shape, lengths: arrays.map(({ length }) => length) });
  for (const bytes of arrays) {
    for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
      // A view would take its whole buffer along.
      await post({ piece: new Uint8Array(bytes.subarray(at, at + PIECE_BYTES)) });
    }
  }
}

/** Calls `listener` with each value that the other end sends. */
export function receive<T>(port: Port, listener: (value: T) => void): void {
  let shape: unknown;
  let arrays: Uint8Array[] = [];
  let [index, filled] = [0, 0];
  port.on("message", (message) => {
    if ("piece" in message) {
      arrays[index].set(message.piece, filled);
      filled += message.piece.length;
    } else if ("lengths" in message) {
      shape = message.shape;
      arrays = message.lengths.map((length) => new Uint8Array(length));
      [index, filled] = [0, 0];
    } else return; // Tools such as `node --watch` use the channel too.
    while (filled === arrays[index]?.length) [index, filled] = [index + 1, 0];
    if (index < arrays.length) return;
    const value = replacing(
      shape,
      (part) => "$bytes" in part ? arrays[Number(part.$bytes)] : undefined,
    );
    [shape, arrays] = [undefined, []];
    listener(value as T);
  });
}
