package glidedeno.sample;

import glidedeno.android.GlideBridge;

/** Where the sample finds its bridge. An app makes it in {@code Application.onCreate}. */
public final class App {
  public static GlideBridge bridge;

  private App() {}
}
