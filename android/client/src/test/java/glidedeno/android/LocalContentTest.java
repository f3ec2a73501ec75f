package glidedeno.android;

import static org.junit.Assert.*;

import android.graphics.Color;
import android.net.Uri;
import android.widget.ImageView;
import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.concurrent.atomic.AtomicBoolean;
import okio.ByteString;
import org.junit.Rule;
import org.junit.Test;
import org.junit.rules.TemporaryFolder;
import org.robolectric.shadow.api.Shadow;
import org.robolectric.shadows.ShadowContentResolver;

public final class LocalContentTest extends BridgeCase {
  private static final Uri PHOTO = Uri.parse("content://photos/1");

  @Rule public final TemporaryFolder folder = new TemporaryFolder();

  private static byte[] file(String colour) {
    return ByteString.decodeHex(call("file", colour).optString("hex")).toByteArray();
  }

  private ShadowContentResolver resolver() {
    return Shadow.extract(app.getContentResolver());
  }

  @Test
  public void aContentUriOfSeveralChunksLoadsAndIsClosedAndTheBridgeKeepsNothing() {
    AtomicBoolean closed = new AtomicBoolean();
    resolver()
        .registerInputStream(
            PHOTO,
            new ByteArrayInputStream(file("blue")) {
              @Override
              public void close() {
                closed.set(available() == 0);
              }
            });
    ImageView view = addView(20, 20);
    bridge.with(activity).load(PHOTO).into(view);
    awaitColour(Color.BLUE, view);
    assertEquals("20x20", sizeOf(view));
    await("the stream's end", closed::get);
    bridge.with(activity).clear(view);
    awaitState("requests", 0);
    assertEquals("0", state("cached"));
    bridge.with(activity).load(PHOTO).listener(outcomes).into(view);
    awaitOutcomes("device-memory-cache");
  }

  @Test
  public void aFileAResourceAndAnAssetLoad() throws IOException {
    File file = folder.newFile("a photo #1.png");
    Files.write(file.toPath(), file("red"));
    RequestManager manager = bridge.with(activity);
    ImageView view = addView(20, 20);
    manager.load(file).into(view);
    awaitColour(Color.RED, view);
    manager.load(android.R.drawable.ic_delete).centerCrop().listener(outcomes).into(view);
    awaitOutcomes("remote");
    Uri asset = Uri.parse("file:///android_asset/images/android-logo-mask.png");
    manager.load(asset).centerCrop().listener(outcomes).into(view);
    awaitOutcomes("remote", "remote");
    assertEquals("20x20", sizeOf(view));
  }

  @Test
  public void whatIsMissingFailsWithNotFound() {
    ImageView view = addView(20, 20);
    bridge.with(activity).load(new File(folder.getRoot(), "none")).listener(outcomes).into(view);
    awaitOutcomes("NOT_FOUND");
    bridge.with(activity).load(0x7f7f7f7f).listener(outcomes).into(view);
    awaitOutcomes("NOT_FOUND", "NOT_FOUND");
  }

  @Test
  public void aBridgeCanReadOnlyWhatTheAppIsLoadingAsLocalContent() throws IOException {
    File file = folder.newFile();
    String source = Uri.fromFile(file).toString();
    String read = Message.of("read").with("transfer", 1).with("source", source).textFrame();
    useInstead(new GlideBridge.Builder(app, HARNESS + "rogue", "token"));
    ImageView view = addView(20, 20);
    bridge.with(app).load(source).into(view);
    String heard = "hello,network,owner,start,load";
    awaitState("heard", heard);
    call("rogue-send", read);
    awaitState("heard", heard += ",unreadable");

    bridge.with(app).load(file).into(view);
    call("rogue-send", read);
    awaitState("heard", heard += ",clear,load,content");

    bridge.with(app).clear(view);
    call("rogue-send", read);
    awaitState("heard", heard + ",clear,unreadable");
  }
}
