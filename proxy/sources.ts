import { hash } from "node:crypto";
import { statSync } from "node:fs";
import { join, posix } from "node:path";
import { GlideError, SourceRules, type SourceRulesOptions } from "../mod.ts";
import type { ProxyOptions } from "./options.ts";
import { SOURCE } from "./parameters.ts";
import { badParameter } from "./problem.ts";
import { fullyEscaped } from "./url_spellings.ts";

/** A source that the rules allow. */
export interface AllowedSource {
  /** Its URL or its whole path, which is equal for equal sources. */
  readonly place: string;
  /** What to load. */
  readonly model: unknown;
  /** Its name in the log. */
  readonly label: string;
  /** Its name in a CDN's purges, which is the same for all its spellings and on every machine. */
  readonly tag: string;
  readonly isFile: boolean;
  /** Whether the same text may name something else once the folder has changed. */
  readonly provisional: boolean;
}

/** Finds what a client's text names: a file in the folder, a path at the origin, or a URL. */
export class Sources {
  readonly #rules: SourceRules;
  readonly #directory?: string;
  readonly #origin?: string;

  /** `more` is what one dialect allows for its own URLs. */
  constructor(options: ProxyOptions, more: SourceRulesOptions = {}) {
    const both = (name: "allowHosts" | "allowPrivateHosts" | "allowBuckets") =>
      more[name] ? [...options[name] ?? [], ...more[name]] : options[name];
    const origin = options.origin === undefined ? undefined : new URL(options.origin);
    this.#origin = origin?.href.replace(/\/?$/, "/");
    this.#directory = more.directory ?? options.directory;
    this.#rules = new SourceRules({
      resolver: options.resolver ?? more.resolver,
      userAgent: options.userAgent ?? more.userAgent,
      sendHeaders: more.sendHeaders
        ? { ...more.sendHeaders, ...options.sendHeaders }
        : options.sendHeaders,
      allowPrivate: more.allowPrivate || options.allowPrivate,
      directory: this.#directory,
      allowHosts: both("allowHosts"),
      allowBuckets: both("allowBuckets"),
      allowPrivateHosts: origin
        ? [...both("allowPrivateHosts") ?? [], hostOf(origin) + folderOf(origin, options)]
        : both("allowPrivateHosts"),
    });
  }

  /** Throws if the rules do not allow it. */
  find(url: string | undefined): AllowedSource {
    if (url === undefined) throw badParameter("url", `is missing; it must be ${SOURCE.accepts}`);
    const isPath = !/^ *([a-z][a-z\d+.-]*:|\/\/|$)|\p{Cc}/iu.test(url);
    if (!isPath || !this.#origin && !url.includes("?")) return this.#allow(url, false);
    // A site's own server ignores a query after a file's name, as in logo.png?v=2.
    const file = [url, url.split("?")[0]].find((path) => this.#isInFolder(path));
    const place = file ?? (this.#origin ? atOrigin(this.#origin, url) : url);
    return this.#allow(place, this.#directory !== undefined);
  }

  #allow(text: string, provisional: boolean): AllowedSource {
    const model = this.#rules.resolve(text);
    const isFile = !URL.canParse(text);
    const place = isFile ? join(this.#directory ?? "", text) : text;
    return { place, model, label: labelOf(text), tag: tagOf(text, isFile), isFile, provisional };
  }

  #isInFolder(path: string): boolean {
    if (this.#directory === undefined) return false;
    try {
      this.#rules.resolve(path); // Nothing outside the folder is looked at.
      return statSync(join(this.#directory, path), { throwIfNoEntry: false })?.isFile() ?? false;
    } catch {
      return false;
    }
  }
}

/** The host of a URL with its port, so that allowing it opens no other port. */
export function hostOf({ hostname, port, protocol }: URL): string {
  return `${hostname}:${port || (protocol === "https:" ? 443 : 80)}`;
}

/** An origin opens its whole host, unless the operator has begun to allow hosts folder by folder. */
function folderOf({ pathname }: URL, { allowHosts = [] }: ProxyOptions): string {
  return allowHosts.some((host) => /\/[^*]/.test(host)) ? pathname.replaceAll("*", "%2A") : "";
}

function atOrigin(origin: string, path: string): string {
  const escaped = path.replace(/^\//, "").replace(/#|%(?![\da-f]{2})/gi, encodeURIComponent);
  const { href } = new URL(origin + escaped);
  if (href.startsWith(origin)) return href;
  throw new GlideError("FORBIDDEN", "the path must stay under the origin's own path");
}

/** A hash, because a URL can be long, and can hold a secret. */
function tagOf(text: string, isFile: boolean): string {
  const name = isFile ? posix.join("/", text) : fullyEscaped(text);
  return `glide-${hash("sha256", name).slice(0, 16)}`;
}

/** A path, or a URL without the parts that can hold a secret. */
export function labelOf(source: string): string {
  const url = URL.parse(source);
  return (url?.host ? `${url.protocol}//${url.host}${url.pathname}` : source).slice(0, 500);
}
