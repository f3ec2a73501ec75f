import type { IncomingMessage } from "node:http";
import { freeBytes } from "../../core/executor/garbage.ts";

/**
 * A reply's body, whose chunks are freed once they have been used. node:http makes two copies of
 * each, and left to the garbage collector they would start a full collection every twenty photos.
 */
export async function* freeChunksAfterUse(message: IncomingMessage): AsyncGenerator<Uint8Array> {
  const { socket } = message;
  const used: Uint8Array[] = [];
  // Once the message is complete, the connection may carry another.
  const onData = (chunk: Uint8Array) => message.complete || used.push(chunk);
  socket.on("data", onData);
  try {
    for await (const chunk of message) {
      yield chunk;
      used.push(chunk);
      // A chunk that is still unread could be a view of what the socket gave.
      if (message.readableLength === 0) used.splice(0).forEach(freeBytes);
    }
  } finally {
    socket.off("data", onData);
  }
}
