package glidedeno.android;

import android.content.ContentResolver;
import android.content.Context;
import android.net.Uri;
import android.util.Log;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import okio.BufferedSource;
import okio.ByteString;
import okio.Okio;

/** Sends content from the device to the bridge, one chunk for each time that the bridge asks. */
final class LocalContent {
  private static final String ASSETS = "/android_asset/";

  private final Map<Integer, Transfer> transfers = new ConcurrentHashMap<>();
  private final Executor threads = Background.threads("glide-content", 2);
  private final Context context;

  LocalContent(Context context) {
    this.context = context;
  }

  void read(Link link, Message read, boolean wanted) {
    int id = read.number("transfer");
    if (!wanted) {
      abandon(id);
      link.send(unreadable(id, "the app is not loading it"));
      return;
    }
    Transfer known = transfers.get(id);
    Transfer transfer = known != null ? known : new Transfer(id, Uri.parse(read.text("source")));
    if (known == null) transfers.put(id, transfer);
    threads.execute(() -> transfer.sendChunk(link));
  }

  void abandon(int id) {
    Transfer transfer = transfers.remove(id);
    if (transfer != null) threads.execute(transfer::close);
  }

  void abandonAll() {
    for (int id : transfers.keySet()) abandon(id);
  }

  private static Message unreadable(int id, String why) {
    String message = Protocol.cut(why, Protocol.MAX_MESSAGE);
    return Message.of("unreadable").with("transfer", id).with("message", message);
  }

  private InputStream open(Uri uri) throws IOException {
    String scheme = uri.getScheme();
    if (scheme.equals(ContentResolver.SCHEME_FILE) && uri.getPath().startsWith(ASSETS)) {
      return context.getAssets().open(uri.getPath().substring(ASSETS.length()));
    }
    InputStream stream = context.getContentResolver().openInputStream(uri);
    if (stream == null) throw new FileNotFoundException("its provider gave nothing");
    return stream;
  }

  private final class Transfer {
    private final int id;
    private final Uri uri;
    private BufferedSource source;
    private boolean closed;

    Transfer(int id, Uri uri) {
      this.id = id;
      this.uri = uri;
    }

    synchronized void sendChunk(Link link) {
      if (closed) return;
      try {
        if (source == null) source = Okio.buffer(Okio.source(open(uri)));
        boolean last = !source.request(Protocol.CHUNK_BYTES + 1);
        ByteString chunk =
            last ? source.readByteString() : source.readByteString(Protocol.CHUNK_BYTES);
        link.send(Message.of("content", chunk).with("transfer", id).with("last", last));
        if (last) close();
      } catch (IOException | RuntimeException e) {
        // A provider is another app's code, and may throw anything.
        link.send(unreadable(id, e.toString()));
        close();
      }
    }

    synchronized void close() {
      closed = true;
      // A later socket numbers its transfers anew.
      if (transfers.get(id) == this) transfers.remove(id);
      try {
        if (source != null) source.close();
      } catch (IOException e) {
        Log.w(GlideBridge.TAG, "Could not close local content", e);
      }
    }
  }
}
