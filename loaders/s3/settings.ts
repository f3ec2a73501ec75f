import { GlideError } from "../../core/error.ts";
import { optionalEnv } from "../../core/platform.ts";
import { redact } from "../../core/redact.ts";
import { invalid } from "../../core/validate.ts";
import { digest } from "../digest.ts";
import { isHttp } from "../glide_url.ts";
import { CredentialChain } from "./credential_chain.ts";
import { isBucketName, type S3Location } from "./location.ts";

/** The keys that requests are signed with. */
export interface S3Credentials {
  /** The access key's id. */
  readonly accessKeyId: string;
  /** The access key's secret. */
  readonly secretAccessKey: string;
  /** The token that comes with temporary keys. */
  readonly sessionToken?: string;
}

/** Where the objects are, and who asks for them. */
export interface S3Options {
  /** An S3-compatible service. Default: `AWS_ENDPOINT_URL_S3`, `AWS_ENDPOINT_URL`, or AWS itself. */
  readonly endpoint?: string | URL;
  /** Default: `AWS_REGION`, `AWS_DEFAULT_REGION`, or `"us-east-1"`. */
  readonly region?: string;
  /** The regions of the buckets that are not in `region`, by bucket. */
  readonly bucketRegions?: Readonly<Record<string, string>>;
  /**
   * Keys, or a function that is asked before each request, for keys that rotate. Default:
   * `AWS_ACCESS_KEY_ID`, `AWS_SECRET_ACCESS_KEY` and `AWS_SESSION_TOKEN`. With none, requests are
   * not signed, which suits a public bucket.
   */
  readonly credentials?: S3Credentials | (() => S3Credentials | Promise<S3Credentials>);
  /**
   * Whether to find keys as AWS's own tools do, also in profiles, web identities, and container and
   * instance roles. It needs the package `@aws-sdk/credential-provider-node`.
   */
  readonly credentialChain?: boolean;
  /**
   * Cached objects are shared only among plugins with the same scope. Default: a hash of the keys,
   * or for a function or the chain, this plugin alone. Name one so that the cache outlasts them.
   */
  readonly cacheScope?: string;
  /** Whether the bucket goes in the path rather than the host name. Default: with an `endpoint`. */
  readonly pathStyle?: boolean;
}

/** The options, with the environment's values filled in. */
export interface S3Settings {
  readonly credentials?: S3Options["credentials"] | CredentialChain;
  readonly cacheScope?: string;
  readonly endpoint: URL;
  readonly region: string;
  readonly pathStyle: boolean;
}

export function settingsFrom(options: S3Options): S3Settings {
  const region = options.region ?? env("AWS_REGION") ?? env("AWS_DEFAULT_REGION") ?? "us-east-1";
  const place = placeOf(options, region);
  if (options.credentialChain && options.credentials) {
    throw new GlideError("INVALID_OPTION", "give S3 credentials or credentialChain, but not both");
  }
  const given = options.credentialChain ? undefined : options.credentials ?? credentialsFromEnv();
  if (typeof given === "object") checkCredentials(given);
  const credentials = options.credentialChain ? new CredentialChain(region) : given;
  const { cacheScope = scopeOf(credentials) } = options;
  if (cacheScope !== undefined && (typeof cacheScope !== "string" || cacheScope === "")) {
    throw invalid("The S3 cacheScope", "a string that is not empty", cacheScope);
  }
  return { ...place, credentials, cacheScope };
}

/** The settings of each bucket that has a region of its own. */
export function bucketSettings(options: S3Options, usual: S3Settings): Map<string, S3Settings> {
  const { bucketRegions = {} } = options;
  if (typeof bucketRegions !== "object" || !bucketRegions || Symbol.iterator in bucketRegions) {
    throw invalid("bucketRegions", 'an object such as { photos: "eu-west-1" }', bucketRegions);
  }
  return new Map(
    Object.entries(bucketRegions).map(([bucket, region]) => {
      if (!isBucketName(bucket)) throw invalid("A key of bucketRegions", "a bucket's name", bucket);
      return [bucket, { ...usual, ...placeOf(options, region) }];
    }),
  );
}

function placeOf(options: S3Options, region: string): S3Settings {
  if (typeof region !== "string" || !/^[\w-]+$/.test(region)) {
    throw invalid("The S3 region", 'a name such as "eu-west-1"', region);
  }
  const given = options.endpoint ?? env("AWS_ENDPOINT_URL_S3") ?? env("AWS_ENDPOINT_URL");
  const domain = region.startsWith("cn-") ? "amazonaws.com.cn" : "amazonaws.com";
  const endpoint = URL.parse(given ?? `https://s3.${region}.${domain}`);
  if (!endpoint || !isHttp(endpoint) || endpoint.username || endpoint.search) {
    throw invalid("The S3 endpoint", "an http(s) URL with no user or query", redact(given!));
  }
  return { endpoint, region, pathStyle: options.pathStyle ?? given !== undefined };
}

/** The scope hashes the secret too, because an id alone is no proof of access. */
function scopeOf(credentials: S3Settings["credentials"]): string | undefined {
  if (typeof credentials === "function" || credentials instanceof CredentialChain) {
    return crypto.randomUUID();
  }
  return credentials && digest(`${credentials.accessKeyId} ${credentials.secretAccessKey}`);
}

export function objectUrl(
  { endpoint, pathStyle }: S3Settings,
  { bucket, key }: S3Location,
): string {
  // Encode as signatures do, so that the server cannot normalize the path differently.
  const path = encodeURIComponent(key).replaceAll("%2F", "/")
    .replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
  const prefix = endpoint.pathname.replace(/\/$/, "");
  // A name with a dot would not match the service's certificate, and an address has no subdomains.
  const isAddress = /^[\d.]+$|^\[/.test(endpoint.hostname);
  return pathStyle || isAddress || !/^[a-z\d-]{1,63}$/.test(bucket)
    ? `${endpoint.origin}${prefix}/${bucket}/${path}`
    : `${endpoint.protocol}//${bucket}.${endpoint.host}${prefix}/${path}`;
}

/** Never quotes the values. */
export function checkCredentials(credentials: Partial<S3Credentials>): S3Credentials {
  const { accessKeyId = "", secretAccessKey, sessionToken = "" } = credentials ?? {};
  if (accessKeyId && secretAccessKey && /^[!-~]+$/.test(accessKeyId + sessionToken)) {
    return { accessKeyId, secretAccessKey, sessionToken };
  }
  throw new GlideError(
    "INVALID_OPTION",
    "S3 credentials need an accessKeyId and a secretAccessKey (AWS_ACCESS_KEY_ID and " +
      "AWS_SECRET_ACCESS_KEY), with no spaces or line breaks",
  );
}

function credentialsFromEnv(): S3Credentials | undefined {
  const accessKeyId = env("AWS_ACCESS_KEY_ID");
  const secretAccessKey = env("AWS_SECRET_ACCESS_KEY");
  if (!accessKeyId && !secretAccessKey) return undefined;
  return checkCredentials({ accessKeyId, secretAccessKey, sessionToken: env("AWS_SESSION_TOKEN") });
}

function env(variable: string): string | undefined {
  return optionalEnv(variable)?.trim() || undefined;
}
