package glidedeno.android;

import android.os.Handler;
import android.os.Looper;
import android.os.SystemClock;
import android.util.Log;
import java.net.ProtocolException;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.Response;
import okhttp3.WebSocket;
import okhttp3.WebSocketListener;
import okio.ByteString;

/** Keeps a socket to the bridge open. It is used, and calls its listener, on the main thread. */
final class Connection {
  interface Listener {
    void onOpen(Link link);

    void onMessage(Link link, Message message);

    void onLost();

    /** The bridge said no, and would say so again. */
    void onRefused(LoadFailure why);
  }

  private static final long FIRST_DELAY_MS = 250;
  private static final long LONGEST_DELAY_MS = 30_000;

  /** A socket that closes sooner counts as a failed attempt, so that a bad loop slows down. */
  private static final long STEADY_MS = 10_000;

  private final Handler main = new Handler(Looper.getMainLooper());
  private final Runnable retry = this::connect;
  private final OkHttpClient client;
  private final Listener listener;
  private Request request;
  private Attempt attempt;
  private long delay = FIRST_DELAY_MS;
  private boolean waiting;

  Connection(OkHttpClient client, String url, Listener listener) {
    this.client = client;
    this.listener = listener;
    request =
        new Request.Builder().url(url).header("Sec-WebSocket-Protocol", Protocol.VERSION).build();
  }

  /** Connects with this token, in place of any earlier socket. */
  void open(String token) {
    request = request.newBuilder().header("Authorization", "Bearer " + token).build();
    close();
    connect();
  }

  /** Cuts a wait for the next attempt short. */
  void hurry() {
    if (!waiting) return;
    delay = FIRST_DELAY_MS;
    connect();
  }

  void close() {
    stopWaiting();
    if (attempt == null) return;
    if (attempt.link == null) attempt.socket.cancel();
    else attempt.socket.close(1000, null);
    attempt = null;
    listener.onLost();
  }

  private void stopWaiting() {
    waiting = false;
    main.removeCallbacks(retry);
  }

  private void connect() {
    stopWaiting();
    attempt = new Attempt();
    attempt.socket = client.newWebSocket(request, attempt);
  }

  private void retryLater(String why) {
    if (attempt.link != null && SystemClock.uptimeMillis() - attempt.openedAt >= STEADY_MS) {
      delay = FIRST_DELAY_MS;
    }
    close();
    // The jitter keeps a restarted bridge from meeting all its devices at once.
    long wait = (long) (delay * (1 + Math.random()) / 2);
    delay = Math.min(delay * 2, LONGEST_DELAY_MS);
    Log.w(
        GlideBridge.TAG, "No connection to the bridge (" + why + "); next try in " + wait + " ms");
    waiting = true;
    main.postDelayed(retry, wait);
  }

  private void refuse(String code, String why) {
    close();
    Log.e(GlideBridge.TAG, why);
    listener.onRefused(new LoadFailure(code, why));
  }

  private interface Frame {
    Message decode() throws ProtocolException;
  }

  private final class Attempt extends WebSocketListener {
    WebSocket socket;
    Link link;
    long openedAt;

    private void post(Runnable work) {
      main.post(
          () -> {
            if (attempt == this) work.run();
          });
    }

    @Override
    public void onOpen(WebSocket opened, Response response) {
      post(
          () -> {
            link = new Link(opened);
            openedAt = SystemClock.uptimeMillis();
            listener.onOpen(link);
          });
    }

    @Override
    public void onMessage(WebSocket from, String text) {
      receive(from, () -> Message.decode(Protocol.FROM_BRIDGE, text));
    }

    @Override
    public void onMessage(WebSocket from, ByteString bytes) {
      receive(from, () -> Message.decode(Protocol.FROM_BRIDGE, bytes));
    }

    private void receive(WebSocket from, Frame frame) {
      try {
        Message message = frame.decode();
        // Answered on this thread, so that a busy app is not taken for a dead one.
        if (message.type().equals("ping")) from.send(Message.of("pong").textFrame());
        else post(() -> listener.onMessage(link, message));
      } catch (ProtocolException e) {
        from.close(Protocol.CLOSE_MALFORMED, e.getMessage());
        post(() -> retryLater(e.getMessage()));
      }
    }

    @Override
    public void onClosing(WebSocket from, int code, String reason) {
      post(() -> retryLater("closed with " + code + ": " + reason));
    }

    @Override
    public void onFailure(WebSocket from, Throwable failure, Response response) {
      int status = response == null ? 0 : response.code();
      post(
          () -> {
            if (status == 401) {
              refuse("UNAUTHORIZED", "The bridge refused the token; call setToken with another");
            } else if (status == 426) {
              refuse("UNSUPPORTED_VERSION", "The bridge does not speak " + Protocol.VERSION);
            } else {
              retryLater(failure.toString());
            }
          });
    }
  }
}
