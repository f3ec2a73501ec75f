package glidedeno.android;

import android.graphics.Bitmap;
import android.os.SystemClock;

/** A decoded picture, and how many views hold it. */
final class Picture {
  /** A lifetime, in milliseconds, that outlasts any device. */
  static final long FOR_EVER = Long.MAX_VALUE / 2;

  final String key;
  final Bitmap bitmap;
  final int bytes;
  int holders = 1;
  private final long expiresAt;

  Picture(String key, Bitmap bitmap, long maxAgeMillis) {
    this.key = key;
    this.bitmap = bitmap;
    bytes = bitmap.getAllocationByteCount();
    expiresAt = SystemClock.elapsedRealtime() + maxAgeMillis;
  }

  boolean isFresh() {
    return SystemClock.elapsedRealtime() < expiresAt;
  }
}
