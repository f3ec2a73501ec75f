// An origin gets a URL as it was spelled, so each spelling is cached apart. A purge drops them all.
import { percentEncode } from "./signature.ts";

/** The ways in which programs escape one name in a path. */
const ESCAPES: readonly ((name: string) => string)[] = [
  (name) => name.replace(/[%/\\?#\s]/g, encodeURIComponent),
  (name) => encodeURI(name).replace(/[/?#]/g, encodeURIComponent),
  encodeURIComponent,
  percentEncode,
];

/** The usual spellings of an http(s) URL's path. For other text there are none. */
export function spellingsOf(text: string): string[] {
  if (!isHttp(text)) return [];
  return ESCAPES.flatMap((escape) => {
    const url = withEscapes(text, escape);
    const { href } = url;
    url.pathname = url.pathname.replace(/%[\dA-F]{2}/g, (octet) => octet.toLowerCase());
    return [href, url.href];
  });
}

/** The one spelling that stands for all of a URL's. It has no credentials or fragment. */
export function fullyEscaped(text: string): string {
  if (!isHttp(text)) return text;
  const { origin, pathname, search } = withEscapes(text, percentEncode);
  return origin + pathname + search;
}

function isHttp(text: string): boolean {
  return /^ *https?:/i.test(text);
}

function withEscapes(text: string, escape: (name: string) => string): URL {
  const url = new URL(text);
  url.pathname = url.pathname.split("/").map((name) => respelled(name, escape)).join("/");
  return url;
}

function respelled(name: string, escape: (name: string) => string): string {
  try {
    return escape(decodeURIComponent(name));
  } catch {
    return name; // It is not UTF-8, so it has only this spelling.
  }
}
