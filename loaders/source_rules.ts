import { resolve } from "node:path";
import { GlideError } from "../core/error.ts";
import { redact } from "../core/redact.ts";
import { invalid } from "../core/validate.ts";
import { digest } from "./digest.ts";
import { fileSource, readFile } from "./file_source.ts";
import { GlideUrl } from "./glide_url.ts";
import { isPublicAddress } from "./guard/addresses.ts";
import { pathUnder, realPathUnder } from "./guard/directory_guard.ts";
import { GuardedSource } from "./guard/guarded_source.ts";
import {
  type HostPattern,
  matchesHost,
  matchesUrl,
  parseHostPattern,
} from "./guard/host_pattern.ts";
import { NetworkGuard } from "./guard/network_guard.ts";
import { OutgoingHeaders } from "./guard/outgoing_headers.ts";
import { httpSource } from "./http/http_source.ts";
import { isBucketName, parseS3Location } from "./s3/location.ts";
import { parseUrl } from "./string_loader.ts";

/** What {@linkcode SourceRules} allow. With no options, that is nothing. */
export interface SourceRulesOptions {
  /**
   * Hosts, as `"example.com"`, `"*.example.com"` or `"*"`. Each may end in a port, and then in a
   * folder that its URLs must lie in, as in `"example.com/account/"`.
   */
  readonly allowHosts?: readonly string[];
  /** Whether an allowed host may have a private, loopback or link-local address. */
  readonly allowPrivate?: boolean;
  /** More hosts to allow, which may have a private address even without `allowPrivate`. */
  readonly allowPrivateHosts?: readonly string[];
  /** The folder that paths are read from. */
  readonly directory?: string;
  /** The buckets that `s3://` sources may name. Loading them needs the S3 plugin. */
  readonly allowBuckets?: readonly string[];
  /** The User-Agent of downloads. Default: `"glide-deno"`. */
  readonly userAgent?: string;
  /**
   * Headers for downloads from some hosts, which are written as in `allowHosts`. With `https://`
   * before a host, its headers are never sent in the clear.
   */
  readonly sendHeaders?: Readonly<Record<string, Readonly<Record<string, string>>>>;
  /** Gives a host name's IP addresses, in place of the system's resolver. */
  readonly resolver?: (hostname: string) => readonly string[] | Promise<readonly string[]>;
}

/**
 * Turns text from a stranger into a model that can reach only what the rules allow.
 *
 * @example
 * ```ts
 * import { Glide, SourceRules } from "@glide-deno/glide";
 *
 * const rules = new SourceRules({ allowHosts: ["*.example.com"], directory: "public" });
 *
 * export function thumbnail(untrusted: string) {
 *   return Glide.with().load(rules.resolve(untrusted)).width(200).submit();
 * }
 * ```
 */
export class SourceRules {
  readonly #guardFor: (url: URL) => NetworkGuard;
  readonly #headers: OutgoingHeaders;
  readonly #directory?: string;
  readonly #buckets: readonly string[];
  /** These go into cache keys, so that what laxer rules cached never answers for stricter ones. */
  readonly #fingerprints: { readonly network: string; readonly files: string };

  /** Throws `INVALID_OPTION` for a malformed option. */
  constructor(options: SourceRulesOptions = {}) {
    const { allowHosts = [], allowPrivate = false, directory, allowBuckets = [], resolver } =
      options;
    if (!Array.isArray(allowHosts)) throw invalid("allowHosts", "an array", allowHosts);
    const { allowPrivateHosts = [] } = options;
    if (!Array.isArray(allowPrivateHosts)) {
      throw invalid("allowPrivateHosts", "an array", allowPrivateHosts);
    }
    if (typeof allowPrivate !== "boolean") throw invalid("allowPrivate", "a boolean", allowPrivate);
    if (directory !== undefined && (typeof directory !== "string" || directory === "")) {
      throw invalid("directory", "the path of a folder", directory);
    }
    if (!Array.isArray(allowBuckets) || !allowBuckets.every(isBucketName)) {
      throw invalid("allowBuckets", "an array of bucket names", allowBuckets);
    }
    if (resolver !== undefined && typeof resolver !== "function") {
      throw invalid("resolver", "a function", resolver);
    }
    const hosts = allowHosts.map(parseHostPattern);
    const privateHosts = allowPrivateHosts.map(parseHostPattern);
    const usual = new NetworkGuard(hosts, allowPrivate ? () => true : isPublicAddress, resolver);
    const trusting = new NetworkGuard(privateHosts, () => true, resolver);
    this.#guardFor = (url) => {
      // Pick a guard that lists the host, so that its error can blame the path.
      const matches = hosts.some((host) => matchesHost(host, url)) ? matchesUrl : matchesHost;
      return privateHosts.some((host) => matches(host, url)) ? trusting : usual;
    };
    this.#headers = new OutgoingHeaders(options.userAgent, options.sendHeaders);
    this.#directory = directory && resolve(directory);
    this.#buckets = [...allowBuckets];
    const nameOf = ({ name, port, path = "" }: HostPattern) => `${name}:${port ?? ""}${path}`;
    const names = [...hosts.map(nameOf), ...privateHosts.map((host) => `!${nameOf(host)}`)].sort();
    this.#fingerprints = {
      network: digest(
        JSON.stringify([names, allowPrivate, resolver !== undefined, ...this.#headers.credentials]),
      ),
      files: digest(this.#directory ?? ""),
    };
  }

  /**
   * The model for an http(s) URL, an `s3://bucket/key` or a path under the folder, to pass to `load`
   * or `invalidate`. It never changes, so it may be kept. Throws `FORBIDDEN` or `INVALID_OPTION`.
   */
  resolve(text: string): object | string {
    if (typeof text !== "string" || text.trim() === "" || /\p{Cc}/u.test(text)) {
      throw new GlideError(
        "INVALID_OPTION",
        "the source must be one line of text: a URL or a path",
      );
    }
    const scheme = /^ *([a-z][a-z\d+.-]*):/i.exec(text)?.[1].toLowerCase();
    if (scheme === undefined) return this.#file(text);
    if (scheme === "http" || scheme === "https") return this.#remote(parseUrl(text));
    if (scheme === "s3") return this.#object(text);
    throw new GlideError("FORBIDDEN", `${scheme.slice(0, 20)}: URLs are not allowed as a source`);
  }

  #remote(url: URL): GuardedSource {
    this.#guardFor(url).check(url);
    const model = new GlideUrl(url);
    return new GuardedSource((connections) => {
      const source = httpSource(
        model,
        (hop) => connections.send(this.#guardFor(hop.url), this.#headers.addTo(hop)),
      );
      return { ...source, variant: `rules:${this.#fingerprints.network}:${source.variant ?? ""}` };
    });
  }

  #file(text: string): GuardedSource {
    const directory = this.#directory;
    if (text.startsWith("//")) {
      throw new GlideError("INVALID_OPTION", "a URL must start with http:// or https://");
    }
    if (directory === undefined) {
      throw new GlideError("FORBIDDEN", "paths are not allowed as a source: no folder is served");
    }
    const path = pathUnder(directory, text);
    return new GuardedSource(() => ({
      key: fileSource(path).key,
      variant: `rules:${this.#fingerprints.files}`,
      label: redact(text),
      // No `path`: only a fetch can tell that the file is not a symlink to the outside.
      fetcher: {
        dataSource: "local",
        loadData: async (context) => readFile(await realPathUnder(directory, path), context),
      },
    }));
  }

  #object(text: string): string {
    const { bucket, key } = parseS3Location(text);
    if (this.#buckets.includes(bucket)) return `s3://${bucket}/${key}`;
    throw new GlideError("FORBIDDEN", `the bucket ${bucket} is not among the allowed buckets`);
  }
}
