package glidedeno.android;

import android.content.ContentResolver;
import android.content.Context;
import android.content.res.Resources;
import android.net.Uri;
import android.util.TypedValue;

/** What a request loads: a URL for the bridge to fetch, or a URI that the device reads. */
final class Source {
  final boolean local;
  private final String text;
  private final int resourceId;

  private Source(String text, int resourceId, boolean local) {
    this.text = text;
    this.resourceId = resourceId;
    this.local = local;
  }

  /** Null stands for no model, as does the empty string that many APIs send in its place. */
  static Source remote(String url) {
    return url == null || url.isEmpty() ? null : new Source(url, 0, false);
  }

  static Source of(Uri uri) {
    if (uri == null) return null;
    String scheme = uri.getScheme();
    boolean local =
        ContentResolver.SCHEME_CONTENT.equals(scheme)
            || ContentResolver.SCHEME_ANDROID_RESOURCE.equals(scheme)
            || ContentResolver.SCHEME_FILE.equals(scheme);
    return local ? new Source(uri.toString(), 0, true) : remote(uri.toString());
  }

  static Source resource(int id) {
    return id == 0 ? null : new Source(null, id, true);
  }

  /** The source's name on the wire and in the cache. */
  String resolve(Context context) {
    if (text != null) return text;
    Uri.Builder uri =
        new Uri.Builder()
            .scheme(ContentResolver.SCHEME_ANDROID_RESOURCE)
            .authority(context.getPackageName())
            .appendPath(Integer.toString(resourceId));
    try {
      // One id stands for different files by night, language and density.
      TypedValue file = new TypedValue();
      context.getApplicationContext().getResources().getValue(resourceId, file, true);
      return uri.fragment(String.valueOf(file.string)).toString();
    } catch (Resources.NotFoundException e) {
      // Reading it will fail, and say why.
      return uri.toString();
    }
  }
}
