package glidedeno.android;

import android.content.Context;
import android.os.Looper;
import android.widget.ImageView;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.WeakHashMap;

/**
 * The app's owners and requests. They live here, and the bridge holds a copy that is sent again
 * whenever the socket opens. For the main thread only.
 */
final class Session implements Connection.Listener {
  /** In the order they were made, which puts parents first. */
  final Map<Integer, Owner> owners = new LinkedHashMap<>();

  final Map<Integer, ViewRequest> requests = new LinkedHashMap<>();
  final Map<ImageView, ViewRequest> requestsByView = new WeakHashMap<>();
  final ReferenceQueue<ImageView> collectedViews = new ReferenceQueue<>();
  final PictureCache cache;
  final PictureDecoder decoder;

  /** Set while the bridge refuses this app. */
  LoadFailure refusal;

  private final LocalContent content;
  private final String deviceName;
  private Link link;
  private boolean online = true;
  private int lastId;

  Session(Context application, String deviceName, PictureCache cache) {
    this.deviceName = deviceName;
    this.cache = cache;
    decoder = new PictureDecoder(cache.pool);
    content = new LocalContent(application);
  }

  static void requireMainThread() {
    if (Looper.myLooper() != Looper.getMainLooper()) {
      throw new IllegalStateException("GlideBridge must be used on the main thread");
    }
  }

  int nextId() {
    return ++lastId;
  }

  boolean isConnected() {
    return link != null;
  }

  /** Without a socket the message is dropped: the replay will tell the bridge how things stand. */
  void send(Message message) {
    if (link != null) link.send(message);
  }

  void setOnline(boolean now) {
    if (online == now) return;
    online = now;
    reportNetwork();
  }

  /** Ends the requests of views that were thrown away while their owner lived on. */
  void sweep() {
    for (Reference<?> view; (view = collectedViews.poll()) != null; ) {
      ((ViewRequest.ViewReference) view).request.clear();
    }
  }

  private void reportNetwork() {
    send(Message.of("network").with("online", online));
  }

  @Override
  public void onOpen(Link opened) {
    sweep();
    link = opened;
    send(Message.of("hello").with("name", Protocol.cut(deviceName, Protocol.MAX_NAME)));
    reportNetwork();
    for (Owner owner : owners.values()) owner.announce();
    for (ViewRequest request : requests.values()) request.replay();
  }

  @Override
  public void onMessage(Link from, Message message) {
    if (message.type().equals("read")) {
      content.read(from, message, isWanted(message.text("source")));
      return;
    }
    if (message.type().equals("abandon")) {
      content.abandon(message.number("transfer"));
      return;
    }
    int target = message.number("target");
    ViewRequest request = requests.get(target);
    if (message.type().equals("picture")) {
      Runnable ack = () -> from.send(Message.of("ack").with("target", target));
      if (request == null) ack.run();
      else request.onPicture(message, ack);
    } else if (request != null && message.type().equals("failed")) {
      request.onFailed(new LoadFailure(message.text("code"), message.text("message")));
    } else if (request != null) {
      request.onCleared();
    }
  }

  /** The bridge may read only what a request of the app's own has named. */
  private boolean isWanted(String source) {
    for (ViewRequest request : requests.values()) {
      if (request.loadsLocal(source)) return true;
    }
    return false;
  }

  @Override
  public void onLost() {
    link = null;
    content.abandonAll();
  }

  @Override
  public void onRefused(LoadFailure why) {
    refusal = why;
    for (ViewRequest request : new ArrayList<>(requests.values())) {
      if (request.isLoading()) request.onFailed(why);
    }
  }
}
