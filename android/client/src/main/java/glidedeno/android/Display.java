package glidedeno.android;

import android.graphics.drawable.BitmapDrawable;
import android.graphics.drawable.Drawable;
import android.os.Handler;
import android.os.Looper;
import android.widget.ImageView;
import java.lang.ref.Reference;

/** Sets a view's image, and holds each picture for as long as the view can draw it. */
final class Display {
  private final Handler main = new Handler(Looper.getMainLooper());
  private final Runnable endFade = this::endFade;
  private final Reference<ImageView> view;
  private final PictureCache cache;
  private Picture shown;
  private Picture fadingOut;

  Display(Reference<ImageView> view, PictureCache cache) {
    this.view = view;
    this.cache = cache;
  }

  void show(Options.Image image) {
    endFade();
    ImageView target = view.get();
    if (target != null) target.setImageDrawable(image.get(target.getContext()));
    cache.release(shown);
    shown = null;
  }

  /** Takes over the caller's hold on the picture. */
  void show(Picture picture, int fadeMillis) {
    endFade();
    fadingOut = shown;
    shown = picture;
    ImageView target = view.get();
    if (target != null) {
      BitmapDrawable drawable = new BitmapDrawable(target.getResources(), picture.bitmap);
      // The picture was made for the view's pixels, so density must not scale it again.
      drawable.setTargetDensity(picture.bitmap.getDensity());
      Drawable from = target.getDrawable();
      target.setImageDrawable(
          fadeMillis > 0 ? new CrossFade(from, drawable, fadeMillis) : drawable);
    }
    if (fadeMillis > 0) main.postDelayed(endFade, fadeMillis);
    else endFade();
  }

  private void endFade() {
    main.removeCallbacks(endFade);
    ImageView target = view.get();
    if (target != null && target.getDrawable() instanceof CrossFade) {
      target.setImageDrawable(((CrossFade) target.getDrawable()).to);
    }
    cache.release(fadingOut);
    fadingOut = null;
  }
}
