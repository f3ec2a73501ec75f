package glidedeno.android;

import static org.junit.Assert.*;

import android.graphics.Color;
import android.net.ConnectivityManager;
import android.net.Network;
import android.widget.ImageView;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.Test;
import org.robolectric.shadow.api.Shadow;
import org.robolectric.shadows.ShadowConnectivityManager;
import org.robolectric.shadows.ShadowLog;
import org.robolectric.shadows.ShadowNetwork;
import org.robolectric.util.ReflectionHelpers;

public final class ConnectionTest extends BridgeCase {
  private void setNetwork(int id, boolean available) {
    ShadowConnectivityManager manager =
        Shadow.extract(app.getSystemService(ConnectivityManager.class));
    Network network = ShadowNetwork.newInstance(id);
    for (ConnectivityManager.NetworkCallback callback : manager.getNetworkCallbacks()) {
      if (available) callback.onAvailable(network);
      else callback.onLost(network);
    }
  }

  /** The waits between attempts, in milliseconds, as the log announces them. */
  private static List<Integer> waits() {
    return ShadowLog.getLogsForTag(GlideBridge.TAG).stream()
        .map(line -> Integer.valueOf(line.msg.replaceAll(".* in (\\d+) ms", "$1")))
        .collect(Collectors.toList());
  }

  @Test
  public void aRegainedNetworkRestartsFailedLoads() {
    ImageView view = addView(50, 50);
    setNetwork(1, true);
    call("remove", "red");
    load(bridge.with(activity), "red").into(view);
    awaitOutcomes("NOT_FOUND");
    setNetwork(1, false);
    awaitState("devices", "phone false");
    call("release", "red");
    setNetwork(2, true);
    awaitColour(Color.RED, view);
    assertEquals("phone true", state("devices"));
  }

  @Test
  public void aRestartedBridgeGetsTheOwnersTheExposedViewsAndOnlyTheUnfinishedLoads() {
    Page page = addPage();
    ImageView done = addView(50, 50);
    ImageView late = addView(50, 50);
    load(bridge.with(activity), "blue").into(done);
    awaitOutcomes("remote");
    bridge.with(page).expose("hero", addView(30, 30));
    bridge.newOwner(bridge.with(page), "Stopped");
    call("stall", "red");
    load(bridge.with(page), "red").into(page.image);
    awaitState("red requests", 1);
    String owners = state("owners");

    call("stop-bridge", "");
    await("the loss", () -> !bridge.stats().connected);
    load(bridge.with(page), "yellow").into(late);
    call("release", "red");
    call("start-bridge", "");
    awaitColour(Color.RED, page.image);
    awaitColour(Color.YELLOW, late);
    assertEquals(owners, state("owners"));
    assertEquals("hero 30x30", state("views"));
    assertEquals("1", state("blue requests"));
    assertPixel(Color.BLUE, bitmapOf(done), 1, 1);
    awaitOutcomes("remote", "remote", "remote");
  }

  @Test
  public void attemptsGrowFurtherApartAndANewNetworkCutsTheWaitShort() {
    awaitState("devices", "phone true");
    call("stop-bridge", "");
    for (int i = 0; i < 10; i++) {
      int attempt = i;
      await("a failure", 0, () -> waits().size() > attempt);
      int wait = waits().get(attempt);
      int longest = Math.min(250 << attempt, 30_000);
      assertTrue(waits().toString(), wait >= longest / 2 && wait <= longest);
      pass(wait);
    }
    await("a failure", 0, () -> waits().size() > 10);
    call("start-bridge", "");
    setNetwork(1, true);
    await("the connection", 0, () -> bridge.stats().connected);
  }

  @Test
  public void aWrongTokenFailsTheLoadsAndIsNotTriedAgainUntilItIsReplaced() {
    useInstead(new GlideBridge.Builder(app, stage.optString("url"), "wrong"));
    ImageView early = addView(50, 50);
    ImageView late = addView(50, 50);
    load(bridge.with(activity), "red").into(early);
    awaitOutcomes("UNAUTHORIZED");
    load(bridge.with(activity), "blue").into(late);
    awaitOutcomes("UNAUTHORIZED", "UNAUTHORIZED");
    assertSame(error, late.getDrawable());
    pass(120_000);
    bridge.setToken(stage.optString("token"));
    awaitColour(Color.RED, early);
    awaitColour(Color.BLUE, late);
    assertEquals("3", state("handshakes"));
  }

  @Test
  public void aMalformedMessageToTheBridgeCostsTheConnectionButNotTheLoads() {
    ImageView view = addView(50, 50);
    call("stall", "red");
    load(bridge.with(activity), "red").into(view);
    awaitState("red requests", 1);
    Session session = ReflectionHelpers.getField(bridge, "session");
    session.send(Message.of("start").with("owner", "everyone"));
    awaitState("disconnects", "start has a missing, overlong or bad owner");
    awaitState("red cancelled", 1);
    call("release", "red");
    awaitColour(Color.RED, view);
  }

  @Test
  public void aPingIsAnsweredAndAMalformedMessageFromTheBridgeLeadsToANewConnection() {
    useInstead(new GlideBridge.Builder(app, HARNESS + "rogue", "token"));
    String replay = "hello,network,owner,start";
    awaitState("heard", replay);
    call("rogue-send", "{\"type\":\"ping\"}");
    awaitState("heard", replay + ",pong");
    call("rogue-send", "{\"type\":\"failed\"}");
    await("the close", 0, () -> state("heard").endsWith("4400"));
    awaitState("heard", replay + ",pong,4400," + replay);
  }

  @Test
  public void closingLeavesNothingOnEitherSide() {
    ImageView view = addView(50, 50);
    load(bridge.with(activity), "red").into(view);
    awaitOutcomes("remote");
    bridge.close();
    load(bridge.with(activity), "red").into(view);
    awaitState("devices", "");
    assertEquals("0", state("requests"));
    Stats stats = bridge.stats();
    assertEquals(0, stats.owners + stats.requests + stats.cachedBytes + stats.pooledBytes);
  }
}
