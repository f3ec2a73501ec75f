import { GlideError } from "../../core/error.ts";
import { integerIn, invalid, oneOf } from "../../core/validate.ts";

/**
 * How a {@linkcode RedisStore} connects and what it keeps. Every option can also be a parameter of
 * the URL, as in `redis://cache?prefix=shop:&timeout=200`. Times are in milliseconds.
 */
export interface RedisStoreOptions {
  /**
   * `redis://[user:password@]host[:port][/database]`, or `rediss://` for TLS. For a Cluster, name
   * any one node.
   */
  readonly url: string | URL;
  /** Starts every key. Stores with the same prefix share their entries. Default: `"glide:"`. */
  readonly prefix?: string;
  /** How long an entry that nobody reads is kept. Default: 7 days. */
  readonly ttl?: number;
  /** Larger entries are not kept. Default: 16 MiB. */
  readonly maxEntryBytes?: number;
  /** How long Redis may take to answer before it counts as down. Default: 500. */
  readonly timeout?: number;
  /**
   * How long a node that cannot reach Redis may serve a picture from memory, not knowing whether
   * it was purged. Default and minimum: 1000.
   */
  readonly maxPurgeDelay?: number;
  /** A PEM file of the authorities to trust for TLS. Default: those that Deno trusts. */
  readonly caFile?: string;
  /** A PEM file of this client's certificate, for a server that asks for one. */
  readonly certFile?: string;
  /** A PEM file of that certificate's private key. */
  readonly keyFile?: string;
}

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** The options, checked and with their defaults. */
export interface Settings extends Required<Omit<RedisStoreOptions, "url" | TlsFile>> {
  readonly address: Address;
  readonly login: { readonly username: string; readonly password: string; readonly db: number };
  readonly tls?: Pick<RedisStoreOptions, TlsFile>;
}

type TlsFile = typeof TLS_FILES[number];

const TLS_FILES = ["caFile", "certFile", "keyFile"] as const;
const NUMBERS = ["ttl", "maxEntryBytes", "timeout", "maxPurgeDelay"] as const;
const DAY_MS = 24 * 60 * 60_000;

export function settingsFrom(options: RedisStoreOptions): Settings {
  const url = URL.parse(options?.url ?? "");
  if (!url || !/^rediss?:$/.test(url.protocol) || !url.hostname || url.hash) throw badUrl();
  if (!/^\/?\d*$/.test(url.pathname) || /^[^=]*@/.test(url.search)) throw badUrl();
  const query = url.searchParams;
  for (const name of [...query.keys(), ...Object.keys(options).filter((name) => name !== "url")]) {
    oneOf("An option of the Redis store", name, ["prefix", ...NUMBERS, ...TLS_FILES]);
  }
  const number = (name: typeof NUMBERS[number], usual: number, min: number, max: number) => {
    const text = query.get(name) ?? String(usual);
    const value = options[name] ?? (/^\d+$/.test(text) ? Number(text) : text);
    return integerIn(name, value as number, min, max);
  };
  const prefix = options.prefix ?? query.get("prefix") ?? "glide:";
  if (typeof prefix !== "string" || !/^[\w.:/-]*$/.test(prefix)) {
    throw invalid("prefix", "made of letters, digits and _ . : / -", prefix);
  }
  return {
    address: { host: url.hostname.replace(/^\[|\]$/g, ""), port: Number(url.port || 6379) },
    login: {
      username: decode(url.username),
      password: decode(url.password),
      db: Number(url.pathname.slice(1)),
    },
    tls: tlsFrom(url, options),
    prefix,
    ttl: number("ttl", 7 * DAY_MS, 1, 3650 * DAY_MS),
    maxEntryBytes: number("maxEntryBytes", 16 * 2 ** 20, 1, 512 * 2 ** 20),
    timeout: number("timeout", 500, 1, DAY_MS),
    maxPurgeDelay: number("maxPurgeDelay", 1000, 1000, Infinity),
  };
}

function tlsFrom(url: URL, options: RedisStoreOptions): Settings["tls"] {
  const [caFile, certFile, keyFile] = TLS_FILES.map((name) => {
    const path = options[name] ?? url.searchParams.get(name) ?? undefined;
    if (path === undefined || url.protocol === "rediss:") return path;
    throw new GlideError("INVALID_OPTION", `${name} is for TLS, so the URL must start rediss://`);
  });
  if (!certFile !== !keyFile) {
    throw new GlideError("INVALID_OPTION", "certFile and keyFile must be given together");
  }
  return url.protocol === "rediss:" ? { caFile, certFile, keyFile } : undefined;
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw badUrl();
  }
}

/** Does not quote the URL: in one that is malformed, there is no telling where the password is. */
function badUrl(): GlideError {
  return new GlideError(
    "INVALID_OPTION",
    "the Redis URL must be redis://[user:password@]host[:port][/database], or rediss:// for TLS, " +
      "with special characters in the password percent-encoded",
  );
}
