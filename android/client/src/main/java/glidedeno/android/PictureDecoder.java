package glidedeno.android;

import android.graphics.Bitmap;
import android.graphics.BitmapFactory;
import android.os.Handler;
import android.os.Looper;
import java.util.concurrent.Executor;

/** Decodes the bridge's pictures off the main thread, into pooled bitmaps where it can. */
final class PictureDecoder {
  interface Wanted {
    boolean still();
  }

  /** Called once, on the main thread. Both are null if the picture was no longer wanted. */
  interface Callback {
    void onDecoded(Bitmap bitmap, LoadFailure failure);
  }

  /** Android throws rather than draw a larger bitmap. */
  private static final long MAX_PIXELS = 100L * 1024 * 1024 / 4;

  private final Handler main = new Handler(Looper.getMainLooper());
  private final Executor threads = Background.threads("glide-decode", 2);
  private final BitmapPool pool;

  PictureDecoder(BitmapPool pool) {
    this.pool = pool;
  }

  void decode(Message picture, Wanted wanted, Callback callback) {
    threads.execute(() -> main.post(outcome(picture, wanted, callback)));
  }

  private Runnable outcome(Message picture, Wanted wanted, Callback callback) {
    if (!wanted.still()) return () -> callback.onDecoded(null, null);
    long pixels = (long) picture.number("width") * picture.number("height");
    if (pixels > MAX_PIXELS) return failure(callback, "LIMIT_EXCEEDED", "is too large to draw");
    try {
      Bitmap bitmap = decode(picture.payload.toByteArray(), pool.take(pixels * 4));
      if (bitmap != null) return () -> callback.onDecoded(bitmap, null);
      return failure(callback, "UNSUPPORTED_FORMAT", "is in a format that this device cannot read");
    } catch (OutOfMemoryError e) {
      pool.shrinkTo(0);
      return failure(callback, "LIMIT_EXCEEDED", "does not fit in the app's memory");
    }
  }

  private static Runnable failure(Callback callback, String code, String why) {
    return () -> callback.onDecoded(null, new LoadFailure(code, "The bridge's picture " + why));
  }

  private static Bitmap decode(byte[] bytes, Bitmap reused) {
    BitmapFactory.Options options = new BitmapFactory.Options();
    options.inMutable = true;
    options.inBitmap = reused;
    try {
      return BitmapFactory.decodeByteArray(bytes, 0, bytes.length, options);
    } catch (IllegalArgumentException e) {
      return reused == null ? null : decode(bytes, null);
    }
  }
}
