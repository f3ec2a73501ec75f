package glidedeno.android;

import android.net.Uri;
import android.widget.ImageView;
import java.io.File;
import java.util.ArrayList;

/**
 * An owner of requests that any lifecycle can drive, such as an AndroidX Fragment's or a
 * presenter's. It begins stopped, and its requests run only while it and its parents are started.
 *
 * @see GlideBridge#newOwner
 */
public final class Owner implements RequestManager {
  final Session session;
  final int id;
  private final Owner parent;
  private final String name;
  private boolean started;

  Owner(Session session, Owner parent, String name) {
    this.session = session;
    this.parent = parent;
    this.name = Protocol.cut(name, Protocol.MAX_NAME);
    id = session.nextId();
    if (parent != null && parent.isDestroyed()) return;
    session.owners.put(id, this);
    announce();
  }

  /** Runs the requests that are not complete, failed ones included. */
  public void start() {
    setStarted(true);
  }

  /** Cancels the loads that are running. Views keep the pictures that they have. */
  public void stop() {
    setStarted(false);
  }

  /** Clears every request, for good, and destroys the owners under this one. */
  public void destroy() {
    Session.requireMainThread();
    if (session.owners.remove(id) == null) return;
    for (Owner other : new ArrayList<>(session.owners.values())) {
      if (other.parent == this) other.destroy();
    }
    for (ViewRequest request : new ArrayList<>(session.requests.values())) {
      if (request.owner == this) request.clear();
    }
    report("destroy");
  }

  @Override
  public RequestBuilder load(String url) {
    return new RequestBuilder(this, Source.remote(url));
  }

  @Override
  public RequestBuilder load(Uri uri) {
    return new RequestBuilder(this, Source.of(uri));
  }

  @Override
  public RequestBuilder load(File file) {
    return load(file == null ? null : Uri.fromFile(file));
  }

  @Override
  public RequestBuilder load(int resourceId) {
    return new RequestBuilder(this, Source.resource(resourceId));
  }

  @Override
  public void expose(String name, ImageView view) {
    if (name.length() > Protocol.MAX_NAME) {
      throw new IllegalArgumentException("A view's name has at most 200 characters");
    }
    Options options = new Options();
    options.exposedAs = name;
    ViewRequest.begin(this, options, view);
  }

  @Override
  public void clear(ImageView view) {
    Session.requireMainThread();
    ViewRequest request = session.requestsByView.get(view);
    if (request != null) request.clear();
  }

  boolean isDestroyed() {
    return !session.owners.containsKey(id);
  }

  void announce() {
    Integer parentId = parent == null ? null : parent.id;
    session.send(Message.of("owner").with("owner", id).with("parent", parentId).with("name", name));
    if (started) report("start");
  }

  private void setStarted(boolean now) {
    Session.requireMainThread();
    if (started == now || isDestroyed()) return;
    started = now;
    report(now ? "start" : "stop");
  }

  private void report(String event) {
    session.send(Message.of(event).with("owner", id));
  }
}
