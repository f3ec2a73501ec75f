package glidedeno.android;

import android.net.Uri;
import android.widget.ImageView;
import java.io.File;

/** Makes the requests of one owner. They pause when it stops and end when it is destroyed. */
public interface RequestManager {
  /** Loads a URL that the bridge fetches. A string never names anything on the device. */
  RequestBuilder load(String url);

  /**
   * Loads a {@code content:}, {@code android.resource:} or {@code file:} URI from the device, with
   * assets under {@code file:///android_asset/}. The bridge fetches any other.
   */
  RequestBuilder load(Uri uri);

  /** Loads a file from the device. If it can change, give its version as the signature. */
  RequestBuilder load(File file);

  /** Loads a raw resource, or a drawable that is an image file. */
  RequestBuilder load(int resourceId);

  /** Lets Deno code load into the view, as {@code owner.view(name)}, until it is cleared. */
  void expose(String name, ImageView view);

  /** Ends the view's request, whichever owner has it, and shows its placeholder. */
  void clear(ImageView view);
}
