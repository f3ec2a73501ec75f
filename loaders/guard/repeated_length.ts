import { Buffer } from "node:buffer";
import type { Socket } from "node:net";

/** Each piece rescans the whole head, so a head in more pieces than this is left unchanged. */
const MAX_PIECES = 128;
/** A head usually ends within this, so the body that comes with it is not searched. */
const PIECE_BYTES = 4096;

/**
 * Edits the next reply's head before the parser sees it, merging repeats of one Content-Length
 * value. Browsers accept such repeats, and node:http has no setting to allow them.
 */
export function mergeRepeatedLength(socket: Socket, maxHeadBytes: number): void {
  const { push } = Object.getPrototypeOf(socket) as Socket;
  let held = "";
  let pieces = 0;
  socket.push = (chunk: Buffer | null) => {
    if (chunk && chunk.length > PIECE_BYTES) {
      socket.push(chunk.subarray(0, PIECE_BYTES));
      return socket.push(chunk.subarray(PIECE_BYTES));
    }
    const before = held.length;
    held += chunk?.toString("latin1", 0, maxHeadBytes) ?? "";
    const end = endOfHead(held);
    const mayGoOn = chunk && ++pieces < MAX_PIECES && held.length < maxHeadBytes &&
      "HTTP/".startsWith(held.slice(0, 5));
    if (end === undefined && mayGoOn) return true;
    socket.push = push;
    const head = held.slice(0, end ?? before);
    if (head) socket.push(Buffer.from(withOneLength(head), "latin1"));
    return socket.push(chunk && chunk.subarray(head.length - before));
  };
}

/** Where the head ends, with those of any early hints before it. */
function endOfHead(text: string): number | undefined {
  let start = 0;
  for (const { index, 0: blank } of text.matchAll(/\n\r?\n/g)) {
    if (!/^HTTP\/1\.\d 1(?!01)/.test(text.slice(start, start + 12))) return index + blank.length;
    start = index + blank.length;
  }
}

/** Lengths that differ are left for the parser to refuse. */
function withOneLength(head: string): string {
  const field = /(?<=\n)content-length:([^\r\n]*)\r\n/gi;
  const lengths = [...head.matchAll(field)].flatMap(([, list]) => list.split(","));
  if (lengths.length < 2 || new Set(lengths.map((text) => text.trim())).size > 1) return head;
  let count = 0;
  return head.replace(field, () => count++ === 0 ? `content-length:${lengths[0]}\r\n` : "");
}
