package glidedeno.android;

import android.content.Context;
import android.graphics.drawable.Drawable;

/** The settings of a request. They do not change once a builder or a request holds them. */
final class Options implements Cloneable {
  /** A drawable, or a resource that becomes one in the theme of the view that shows it. */
  interface Image {
    Drawable get(Context context);
  }

  Source source;

  /** Set, in place of a source, for a view that Deno code drives. */
  String exposedAs;

  Image placeholder = context -> null;
  Image error;
  Image fallback;
  String transform;
  String signature;
  Priority priority;
  Boolean skipMemoryCache;
  RequestListener listener;
  int width;
  int height;
  int fadeMillis;

  Options copy() {
    try {
      return (Options) clone();
    } catch (CloneNotSupportedException e) {
      throw new AssertionError(e);
    }
  }

  Image failureImage() {
    if (source == null && fallback != null) return fallback;
    return error != null ? error : placeholder;
  }
}
