package glidedeno.android;

import android.util.DisplayMetrics;
import android.view.ViewGroup.LayoutParams;
import android.widget.ImageView;
import java.util.Locale;

/** The room that a view has for a picture, and how it would show one. */
final class ViewSize {
  final int width;
  final int height;
  final String scaleType;

  private ViewSize(int width, int height, ImageView.ScaleType scaleType) {
    this.width = width;
    this.height = height;
    this.scaleType = wireName(scaleType);
  }

  /** Null until the view has been given some room. */
  static ViewSize of(ImageView view, Options options) {
    if (options.width > 0) return new ViewSize(options.width, options.height, view.getScaleType());
    LayoutParams params = view.getLayoutParams();
    int askedWidth = params == null ? 0 : params.width;
    int askedHeight = params == null ? 0 : params.height;
    DisplayMetrics screen = view.getResources().getDisplayMetrics();
    int width = side(askedWidth, view.getWidth(), screen.widthPixels);
    int height = side(askedHeight, view.getHeight(), screen.heightPixels);
    width -= view.getPaddingLeft() + view.getPaddingRight();
    height -= view.getPaddingTop() + view.getPaddingBottom();
    if (width < 1 || height < 1) return null;

    // The screen only bounds a side that wraps its content: the picture must not be cropped to it.
    boolean wrapsWidth = askedWidth == LayoutParams.WRAP_CONTENT;
    boolean wrapsHeight = askedHeight == LayoutParams.WRAP_CONTENT;
    ImageView.ScaleType scaleType = view.getScaleType();
    if (wrapsWidth && wrapsHeight) scaleType = ImageView.ScaleType.CENTER_INSIDE;
    else if (wrapsWidth || wrapsHeight) scaleType = ImageView.ScaleType.FIT_CENTER;
    return new ViewSize(width, height, scaleType);
  }

  static String wireName(Enum<?> constant) {
    return constant == null ? null : constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  private static int side(int asked, int laidOut, int screen) {
    if (asked > 0) return asked;
    return asked == LayoutParams.WRAP_CONTENT ? screen : laidOut;
  }

  @Override
  public String toString() {
    return width + "x" + height + " " + scaleType;
  }
}
