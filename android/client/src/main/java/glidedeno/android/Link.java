package glidedeno.android;

import okhttp3.WebSocket;

/** One open socket, for any thread. An answer sent through it never reaches a later socket. */
final class Link {
  private final WebSocket socket;

  Link(WebSocket socket) {
    this.socket = socket;
  }

  void send(Message message) {
    if (message.payload == null) socket.send(message.textFrame());
    else socket.send(message.binaryFrame());
  }
}
