import { readFile } from "node:fs/promises";
import { isIP } from "node:net";
import { checkServerIdentity, type ConnectionOptions } from "node:tls";
import type { RedisOptions } from "ioredis";
import type { Settings } from "./settings.ts";

export type ClientOptions = Omit<RedisOptions, "replyMapping">;

/** Reads the TLS files, and gives the client's options for each server. */
export async function clientOptions(
  { address, login, tls }: Settings,
): Promise<(host: string) => ClientOptions> {
  const read = (path?: string) => path === undefined ? undefined : readFile(path, "utf8");
  const [ca, cert, key] = await Promise.all([tls?.caFile, tls?.certFile, tls?.keyFile].map(read));
  return (host) => ({
    ...login,
    tls: tls && { ca, cert, key, ...identityOf(host, address.host) },
    protocol: 2,
    lazyConnect: true,
    enableReadyCheck: false,
    disableClientInfo: true,
    maintNotifications: "disabled",
    // Stops a gateway on the way from dropping an idle connection.
    keepAlive: 30_000,
    // We time out and reconnect ourselves, because the client would queue commands meanwhile.
    connectTimeout: 0,
    retryStrategy: null,
    disconnectTimeout: 0,
  });
}

/** A node that a Cluster knows only by its address may show a certificate for the URL's name. */
function identityOf(host: string, named: string): ConnectionOptions {
  if (!isIP(host)) return { servername: host };
  if (isIP(named)) return {};
  return {
    servername: named,
    checkServerIdentity: (_, certificate) =>
      checkServerIdentity(named, certificate) && checkServerIdentity(host, certificate),
  };
}
