import { DiskStore } from "../../stores/disk.ts";
import { testCacheStore } from "../../stores/store_contract.ts";
import { tempDir } from "../support/temp_dir.ts";
import { connect, ignore, startCluster, startRedis } from "./redis_server.ts";

testCacheStore("DiskStore", () => {
  const dir = tempDir();
  return {
    open: () => new DiskStore({ directory: dir.path }),
    [Symbol.asyncDispose]: dir[Symbol.dispose],
  };
});

for (
  const [name, start] of Object.entries({ "one server": startRedis, "a Cluster": startCluster })
) {
  if (ignore) break;
  testCacheStore(`RedisStore on ${name}`, async () => {
    const server = await start();
    return { ...server, open: () => connect(server.url) };
  });
}
