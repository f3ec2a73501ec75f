package glidedeno.android;

import android.content.ComponentCallbacks2;
import android.content.Context;
import android.content.res.Configuration;
import android.net.ConnectivityManager;
import android.net.Network;
import android.net.NetworkCapabilities;
import android.net.NetworkRequest;
import android.os.Handler;
import android.os.Looper;
import android.util.Log;
import java.util.HashSet;
import java.util.Set;

/** Passes on what the system says about the network and memory. */
final class DeviceSignals extends ConnectivityManager.NetworkCallback
    implements ComponentCallbacks2 {
  private final Handler main = new Handler(Looper.getMainLooper());
  private final Set<Network> networks = new HashSet<>();
  private final Context application;
  private final Session session;
  private final Connection connection;
  private ConnectivityManager connectivity;

  DeviceSignals(Context application, Session session, Connection connection) {
    this.application = application;
    this.session = session;
    this.connection = connection;
  }

  void watch() {
    application.registerComponentCallbacks(this);
    ConnectivityManager manager = application.getSystemService(ConnectivityManager.class);
    NetworkRequest internet =
        new NetworkRequest.Builder()
            .addCapability(NetworkCapabilities.NET_CAPABILITY_INTERNET)
            .build();
    try {
      session.setOnline(manager.getActiveNetwork() != null);
      manager.registerNetworkCallback(internet, this);
      connectivity = manager;
    } catch (SecurityException e) {
      Log.w(GlideBridge.TAG, "Without ACCESS_NETWORK_STATE, a new network restarts no loads");
    }
  }

  void unwatch() {
    application.unregisterComponentCallbacks(this);
    if (connectivity != null) connectivity.unregisterNetworkCallback(this);
    connectivity = null;
  }

  @Override
  public void onAvailable(Network network) {
    main.post(
        () -> {
          networks.add(network);
          session.setOnline(true);
          connection.hurry();
        });
  }

  @Override
  public void onLost(Network network) {
    main.post(
        () -> {
          networks.remove(network);
          session.setOnline(!networks.isEmpty());
        });
  }

  @Override
  public void onTrimMemory(int level) {
    session.sweep();
    session.cache.trim(level);
    session.send(Message.of("trim").with("level", nameOf(level)));
  }

  @Override
  public void onLowMemory() {
    onTrimMemory(TRIM_MEMORY_COMPLETE);
  }

  @Override
  public void onConfigurationChanged(Configuration configuration) {}

  /** Android may add levels between these, so they are compared by order. */
  private static String nameOf(int level) {
    if (level >= TRIM_MEMORY_COMPLETE) return "complete";
    if (level >= TRIM_MEMORY_MODERATE) return "moderate";
    if (level >= TRIM_MEMORY_BACKGROUND) return "background";
    if (level >= TRIM_MEMORY_UI_HIDDEN) return "ui-hidden";
    if (level >= TRIM_MEMORY_RUNNING_CRITICAL) return "running-critical";
    return level >= TRIM_MEMORY_RUNNING_LOW ? "running-low" : "running-moderate";
  }
}
