package glidedeno.android;

import android.os.Process;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** Threads that give way to the UI, and end by themselves when there is no work. */
final class Background {
  private Background() {}

  static Executor threads(String name, int count) {
    ThreadPoolExecutor threads =
        new ThreadPoolExecutor(count, count, 10, TimeUnit.SECONDS, new LinkedBlockingQueue<>());
    threads.allowCoreThreadTimeOut(true);
    threads.setThreadFactory(
        work ->
            new Thread(
                () -> {
                  // Just above the level that confines a thread to the slowest cores.
                  Process.setThreadPriority(Process.THREAD_PRIORITY_BACKGROUND - 1);
                  work.run();
                },
                name));
    return threads;
  }
}
