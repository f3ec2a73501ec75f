package glidedeno.android;

import android.util.Log;
import android.view.View;
import android.widget.ImageView;
import java.lang.ref.WeakReference;
import java.net.ProtocolException;

/** What one view is loading or showing. The view is held weakly, so that no Activity leaks. */
final class ViewRequest implements View.OnLayoutChangeListener {
  private enum State {
    WAITING_FOR_SIZE,
    LOADING,
    COMPLETE,
    FAILED,
    /** It could never be sent: there is no model, or the protocol cannot carry it. */
    INVALID,
    CLEARED
  }

  final class ViewReference extends WeakReference<ImageView> {
    final ViewRequest request = ViewRequest.this;

    ViewReference(ImageView view) {
      super(view, session.collectedViews);
    }
  }

  final Owner owner;
  private final Session session;
  private final int id;
  private final ViewReference view;
  private final Display display;
  private Options options;
  private State state = State.WAITING_FOR_SIZE;

  /** Names the result, once the size is known. */
  private String key;

  /** The load or expose message, unless the device's cache answered. */
  private Message message;

  /** Goes up with every outcome, so that a decode which one has overtaken is dropped. */
  private volatile int turn;

  private ViewRequest(Owner owner, Options options, ImageView view) {
    this.owner = owner;
    this.options = options;
    session = owner.session;
    id = session.nextId();
    this.view = new ViewReference(view);
    display = new Display(this.view, session.cache);
  }

  static void begin(Owner owner, Options options, ImageView view) {
    Session.requireMainThread();
    Session session = owner.session;
    session.sweep();
    ViewSize size = ViewSize.of(view, options);
    ViewRequest earlier = session.requestsByView.get(view);
    if (earlier != null) {
      boolean same = size != null && keyOf(options, size, view).equals(earlier.key);
      if (same && earlier.isLoading() && earlier.owner == owner) {
        // A list that binds a row again must not restart its download.
        earlier.options = options;
        return;
      }
      earlier.clear();
    }
    if (owner.isDestroyed()) return;

    ViewRequest request = new ViewRequest(owner, options, view);
    session.requests.put(request.id, request);
    session.requestsByView.put(view, request);
    if (options.source == null && !request.isExposed()) {
      request.fail(State.INVALID, new LoadFailure("NULL_MODEL", "The model is null or empty"));
      return;
    }
    if (!request.isExposed()) request.display.show(options.placeholder);
    if (size == null || request.isExposed()) view.addOnLayoutChangeListener(request);
    if (size != null) request.run(size, view);
  }

  private static String keyOf(Options options, ViewSize size, View view) {
    if (options.source == null) return size.toString();
    String signature = options.signature == null ? "" : options.signature;
    String source = options.source.local + " " + options.source.resolve(view.getContext());
    return size + " " + options.transform + " " + signature.length() + " " + signature + source;
  }

  @Override
  public void onLayoutChange(
      View laidOut, int l, int t, int r, int b, int ol, int ot, int or, int ob) {
    ViewSize size = ViewSize.of((ImageView) laidOut, options);
    if (size == null || keyOf(options, size, laidOut).equals(key)) return;
    if (!isExposed()) laidOut.removeOnLayoutChangeListener(this);
    // The framework calls a copy of the listeners, which may hold one that has just been cleared.
    if (state != State.CLEARED) run(size, laidOut);
  }

  private void run(ViewSize size, View sized) {
    key = keyOf(options, size, sized);
    state = State.LOADING;
    Picture cached = isCacheable() ? session.cache.acquire(key) : null;
    if (cached != null) {
      succeed(cached, 0, "device-memory-cache");
      return;
    }
    Message next = describe(size, sized);
    try {
      Protocol.FROM_DEVICE.check(next.fields, false);
    } catch (ProtocolException e) {
      // The bridge would hang up on it, and again after every replay.
      fail(State.INVALID, new LoadFailure("INVALID_OPTION", "The " + e.getMessage()));
      return;
    }
    message = next;
    if (session.refusal != null && isLoading()) onFailed(session.refusal);
    else session.send(message);
  }

  private Message describe(ViewSize size, View sized) {
    Message next =
        Message.of(isExposed() ? "expose" : "load")
            .with("target", id)
            .with("owner", owner.id)
            .with("width", size.width)
            .with("height", size.height)
            .with("scaleType", size.scaleType);
    if (isExposed()) return next.with("name", options.exposedAs);
    return next.with("source", options.source.resolve(sized.getContext()))
        .with("local", options.source.local)
        .with("transform", options.transform)
        .with("priority", ViewSize.wireName(options.priority))
        .with("signature", options.signature)
        .with("skipMemoryCache", options.skipMemoryCache);
  }

  /** Tells a new socket of this request, unless nothing more is wanted from the bridge. */
  void replay() {
    if (state == State.COMPLETE && !isExposed()) message = null;
    if (message == null) return;
    state = State.LOADING;
    session.send(message);
  }

  void onPicture(Message picture, Runnable ack) {
    int mine = ++turn;
    session.decoder.decode(
        picture,
        () -> turn == mine,
        (bitmap, failure) -> {
          ack.run();
          if (turn != mine) {
            if (bitmap != null) session.cache.pool.put(bitmap);
          } else if (failure != null) {
            onFailed(failure);
          } else {
            long maxAge = picture.fields.optLong("maxAge", Picture.FOR_EVER);
            succeed(
                session.cache.add(key, bitmap, isCacheable() ? maxAge : 0),
                isExposed() ? picture.number("fade") : options.fadeMillis,
                picture.text("dataSource"));
          }
        });
  }

  void onFailed(LoadFailure failure) {
    fail(State.FAILED, failure);
  }

  /** The bridge has taken back what the view shows, and may load it again. */
  void onCleared() {
    settle(State.LOADING);
    display.show(options.placeholder);
  }

  void clear() {
    if (state == State.CLEARED) return;
    settle(State.CLEARED);
    session.requests.remove(id);
    if (message != null && !owner.isDestroyed())
      session.send(Message.of("clear").with("target", id));
    display.show(options.placeholder);
    ImageView cleared = view.get();
    if (cleared == null) return;
    cleared.removeOnLayoutChangeListener(this);
    session.requestsByView.remove(cleared);
  }

  boolean isWaitingForSize() {
    return state == State.WAITING_FOR_SIZE;
  }

  boolean isLoading() {
    return state == State.LOADING && !isExposed();
  }

  boolean loadsLocal(String source) {
    return message != null
        && message.fields.optBoolean("local")
        && message.text("source").equals(source);
  }

  private boolean isExposed() {
    return options.exposedAs != null;
  }

  private boolean isCacheable() {
    return !isExposed() && options.skipMemoryCache == null;
  }

  private void settle(State outcome) {
    state = outcome;
    turn++;
  }

  private void succeed(Picture picture, int fadeMillis, String dataSource) {
    settle(State.COMPLETE);
    display.show(picture, fadeMillis);
    if (options.listener != null) options.listener.onResourceReady(dataSource);
  }

  private void fail(State outcome, LoadFailure failure) {
    settle(outcome);
    display.show(options.failureImage());
    if (options.listener != null) options.listener.onLoadFailed(failure);
    else if (options.fallback == null || options.source != null)
      Log.w(GlideBridge.TAG, "" + failure);
  }
}
