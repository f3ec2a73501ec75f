package glidedeno.android;

import android.graphics.drawable.Drawable;
import android.widget.ImageView;

/** The options of a load. Builders are immutable: each method returns a new one. */
public final class RequestBuilder {
  private interface Change {
    void apply(Options options);
  }

  private final Owner owner;
  private final Options options;

  RequestBuilder(Owner owner, Source source) {
    this(owner, new Options());
    options.source = source;
  }

  private RequestBuilder(Owner owner, Options options) {
    this.owner = owner;
    this.options = options;
  }

  /** Shown while the picture loads, and after the request is cleared. */
  public RequestBuilder placeholder(Drawable drawable) {
    return with(it -> it.placeholder = context -> drawable);
  }

  /** As {@link #placeholder(Drawable)}, from a resource. */
  public RequestBuilder placeholder(int resourceId) {
    return with(it -> it.placeholder = context -> context.getDrawable(resourceId));
  }

  /** Shown if the load fails. Default: the placeholder. */
  public RequestBuilder error(Drawable drawable) {
    return with(it -> it.error = context -> drawable);
  }

  /** As {@link #error(Drawable)}, from a resource. */
  public RequestBuilder error(int resourceId) {
    return with(it -> it.error = context -> context.getDrawable(resourceId));
  }

  /** Shown if the model is null or empty. Default: the error image. */
  public RequestBuilder fallback(Drawable drawable) {
    return with(it -> it.fallback = context -> drawable);
  }

  /** As {@link #fallback(Drawable)}, from a resource. */
  public RequestBuilder fallback(int resourceId) {
    return with(it -> it.fallback = context -> context.getDrawable(resourceId));
  }

  /** Fills the size and crops the rest. Without a transformation, the scale type picks one. */
  public RequestBuilder centerCrop() {
    return with(it -> it.transform = "center-crop");
  }

  /** Scales the whole picture, up or down, to fit the size. */
  public RequestBuilder fitCenter() {
    return with(it -> it.transform = "fit-center");
  }

  /** As {@link #fitCenter}, but never enlarges. */
  public RequestBuilder centerInside() {
    return with(it -> it.transform = "center-inside");
  }

  /** Crops to a circle. */
  public RequestBuilder circleCrop() {
    return with(it -> it.transform = "circle-crop");
  }

  /** Scales the picture to cover the size and crops nothing, whatever the view's scale type. */
  public RequestBuilder dontTransform() {
    return with(it -> it.transform = "none");
  }

  /** Loads at this size in pixels, without waiting for the view's. */
  public RequestBuilder override(int width, int height) {
    if (width < 1 || height < 1) {
      throw new IllegalArgumentException("A size must be positive, not " + width + "x" + height);
    }
    return with(
        it -> {
          it.width = width;
          it.height = height;
        });
  }

  /** Fades the picture in over 300 ms, unless it comes from the device's memory cache. */
  public RequestBuilder crossFade() {
    return crossFade(300);
  }

  /** As {@link #crossFade()}, over this time. */
  public RequestBuilder crossFade(int millis) {
    if (millis < 0) throw new IllegalArgumentException("A fade cannot take " + millis + " ms");
    return with(it -> it.fadeMillis = millis);
  }

  /** Orders this load among those that wait in the bridge's queues. */
  public RequestBuilder priority(Priority priority) {
    return with(it -> it.priority = priority);
  }

  /** The source's version, of at most 200 characters. A new one misses every cache. */
  public RequestBuilder signature(String version) {
    return with(it -> it.signature = version);
  }

  /** Neither reads nor fills the memory caches of the device and the bridge. */
  public RequestBuilder skipMemoryCache() {
    return with(it -> it.skipMemoryCache = true);
  }

  /** Sets the listener, which is held until the request is cleared. */
  public RequestBuilder listener(RequestListener listener) {
    return with(it -> it.listener = listener);
  }

  /** Begins the load, in place of the view's earlier one. */
  public void into(ImageView view) {
    ViewRequest.begin(owner, options, view);
  }

  private RequestBuilder with(Change change) {
    Options copy = options.copy();
    change.apply(copy);
    return new RequestBuilder(owner, copy);
  }
}
