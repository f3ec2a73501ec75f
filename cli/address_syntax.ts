import type { Syntax } from "../proxy/syntax.ts";

/** A host with or without a folder, also as it is copied from an address bar. */
export const HOST: Syntax<string> = {
  accepts: "a host name, *.suffix or *, with or without a folder, such as example.com/account/",
  parse: (text) => /^(?:https?:\/\/)?([^/]+(?:\/[^/].*)?)\/?$/i.exec(text)?.[1],
};

/** A web origin or `*`, as a browser would send it. */
export const WEB_ORIGIN: Syntax<string> = {
  accepts: "* or an origin with no path, such as https://example.com",
  parse(text) {
    const url = URL.parse(text);
    return text === "*" ? text : url && url.href === `${url.origin}/` ? url.origin : undefined;
  },
};

/** A site's URL. With no scheme it is https, unless it is this machine or has a port. */
export const SITE: Syntax<string> = {
  accepts: "an http(s) URL with no query, such as https://example.com",
  parse(text) {
    const scheme = /^(localhost(\/|$)|[^/]+:\d)/.test(text) ? "http" : "https";
    const url = text.includes("://") ? text : `${scheme}://${text}`;
    return /^https?:\/\/[^/?#][^?#]*$/i.test(url) && URL.canParse(url) ? url : undefined;
  },
};
