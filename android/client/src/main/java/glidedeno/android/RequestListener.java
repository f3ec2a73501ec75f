package glidedeno.android;

/** Hears each outcome of a request, on the main thread, once the view shows it. */
public interface RequestListener {
  /**
   * The view shows the picture.
   *
   * @param dataSource {@code "device-memory-cache"}, or the layer of the bridge that answered
   */
  void onResourceReady(String dataSource);

  /** The view shows the error image. The request runs again when its owner next starts. */
  void onLoadFailed(LoadFailure failure);
}
