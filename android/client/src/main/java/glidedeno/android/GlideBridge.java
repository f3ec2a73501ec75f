package glidedeno.android;

import android.app.Activity;
import android.app.Fragment;
import android.app.FragmentManager;
import android.content.ComponentCallbacks2;
import android.content.Context;
import android.os.Build;
import android.view.View;
import java.io.Closeable;
import java.util.concurrent.TimeUnit;
import okhttp3.OkHttpClient;

/**
 * An app's connection to a glide-deno bridge. Make one, in {@code Application.onCreate}, and use it
 * on the main thread.
 *
 * <pre>{@code
 * GlideBridge bridge = new GlideBridge.Builder(app, "wss://example.com/android", token).build();
 * bridge.with(fragment).load(url).centerCrop().crossFade().into(imageView);
 * }</pre>
 */
public final class GlideBridge implements Closeable {
  static final String TAG = "GlideBridge";

  private final Session session;
  private final Connection connection;
  private final DeviceSignals signals;
  private final Owner application;

  /** Stands for every host that is gone. Loads through it do nothing. */
  private final Owner destroyed;

  private GlideBridge(Builder builder) {
    PictureCache cache = new PictureCache(builder.cacheBytes, new BitmapPool(builder.poolBytes));
    session = new Session(builder.application, builder.deviceName, cache);
    OkHttpClient.Builder client =
        builder.client == null ? new OkHttpClient.Builder() : builder.client.newBuilder();
    // Pings find a socket that died without a word, as one does when the phone leaves Wi-Fi.
    client.pingInterval(30, TimeUnit.SECONDS);
    connection = new Connection(client.build(), builder.url, session);
    application = new Owner(session, null, "Application");
    application.start();
    destroyed = new Owner(session, null, "Destroyed");
    destroyed.destroy();
    setToken(builder.token);
    signals = new DeviceSignals(builder.application, session, connection);
    signals.watch();
  }

  /** The requests of an Activity. */
  public RequestManager with(Activity activity) {
    return ownerOf(activity);
  }

  /** The requests of a framework Fragment. For an AndroidX one, see {@link #newOwner}. */
  public RequestManager with(Fragment fragment) {
    return ownerOf(fragment);
  }

  /** The requests of the framework Fragment that holds the view, or else of its Context. */
  public RequestManager with(View view) {
    Session.requireMainThread();
    Activity activity = Hosts.activityOf(view.getContext());
    if (activity == null) return application;
    Fragment fragment = Hosts.fragmentOf(view, activity.getFragmentManager());
    return fragment == null ? ownerOf(activity) : ownerOf(fragment);
  }

  /** The requests of the Activity behind a Context, or else of the application. */
  public RequestManager with(Context context) {
    Activity activity = Hosts.activityOf(context);
    return activity == null ? application : ownerOf(activity);
  }

  /**
   * Makes an owner for the caller to start, stop and destroy.
   *
   * @param parent what {@code with} returned, or another owner
   * @param name what Deno code sees as the owner's name
   */
  public Owner newOwner(RequestManager parent, String name) {
    Session.requireMainThread();
    if (!(parent instanceof Owner) || ((Owner) parent).session != session) {
      throw new IllegalArgumentException("An owner's parent must come from the same GlideBridge");
    }
    return new Owner(session, (Owner) parent, name);
  }

  /** Connects again with another token. Requests that failed for the old one run again. */
  public void setToken(String token) {
    Session.requireMainThread();
    // Checked here because OkHttp's own complaint could put the token in a log.
    if (token == null || !token.matches("[!-~]+")) {
      throw new IllegalArgumentException("A token must be printable ASCII, without spaces");
    }
    if (application.isDestroyed()) return;
    session.refusal = null;
    connection.open(token);
  }

  /** What the bridge holds now. */
  public Stats stats() {
    Session.requireMainThread();
    session.sweep();
    return new Stats(session);
  }

  /** Clears every request, frees the cache and disconnects. Later loads do nothing. */
  @Override
  public void close() {
    Session.requireMainThread();
    connection.close();
    signals.unwatch();
    application.destroy();
    session.cache.trim(ComponentCallbacks2.TRIM_MEMORY_COMPLETE);
  }

  private Owner ownerOf(Activity activity) {
    Session.requireMainThread();
    if (activity.isDestroyed()) return destroyed;
    return ownerIn(activity.getFragmentManager(), application, activity);
  }

  private Owner ownerOf(Fragment fragment) {
    Session.requireMainThread();
    if (fragment.getActivity() == null) return destroyed;
    Fragment outer = fragment.getParentFragment();
    Owner parent = outer == null ? ownerOf(fragment.getActivity()) : ownerOf(outer);
    return ownerIn(fragment.getChildFragmentManager(), parent, fragment);
  }

  private Owner ownerIn(FragmentManager manager, Owner parent, Object host) {
    OwnerFragment fragment = parent.isDestroyed() ? null : OwnerFragment.in(manager);
    return fragment == null ? destroyed : fragment.owner(parent, host.getClass().getSimpleName());
  }

  /** The settings of a {@link GlideBridge}. */
  public static final class Builder {
    private final Context application;
    private final String url;
    private final String token;
    private String deviceName = Build.MODEL;
    private OkHttpClient client;
    private long cacheBytes;
    private long poolBytes;

    /** For the bridge at this {@code wss:} or {@code ws:} URL. */
    public Builder(Context context, String url, String token) {
      application = context.getApplicationContext();
      this.url = url;
      this.token = token;
      cacheBytes = Math.min(Runtime.getRuntime().maxMemory() / 8, 32 << 20);
      poolBytes = cacheBytes / 2;
    }

    /** What Deno code sees as the device's name. Default: the model of the phone. */
    public Builder deviceName(String name) {
      deviceName = name;
      return this;
    }

    /** The app's own client, for its certificate pins, proxy and threads. */
    public Builder okHttpClient(OkHttpClient client) {
      this.client = client;
      return this;
    }

    /** The room for pictures that no view shows. Default: an eighth of the heap, up to 32 MiB. */
    public Builder memoryCacheBytes(long bytes) {
      cacheBytes = requireSize(bytes);
      return this;
    }

    /** The room for bitmaps kept for reuse. Default: half of the cache's default. */
    public Builder bitmapPoolBytes(long bytes) {
      poolBytes = requireSize(bytes);
      return this;
    }

    /** Makes the bridge, which begins to connect. */
    public GlideBridge build() {
      Session.requireMainThread();
      return new GlideBridge(this);
    }

    private static long requireSize(long bytes) {
      if (bytes < 0) throw new IllegalArgumentException("A size cannot be " + bytes + " bytes");
      return bytes;
    }
  }
}
