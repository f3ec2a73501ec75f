import { GlideError } from "../../core/error.ts";
import { redact } from "../../core/redact.ts";
import { isHttp } from "../glide_url.ts";
import type { Reply } from "./transport.ts";

const MAX_REDIRECTS = 10;

export function isRedirect({ status }: Reply): boolean {
  return status >= 300 && status < 400 && status !== 304;
}

export function isPermanent({ status }: Reply): boolean {
  return status === 301 || status === 308;
}

/**
 * Where a redirect leads. `visited` holds every URL so far, ending with the one that redirected.
 * Those before index `since` were requested without the newest cookies, so a return is no loop.
 */
export function nextUrl(reply: Reply, visited: readonly URL[], since: number): URL {
  const { status } = reply;
  const refuse = (why: string) => new GlideError("HTTP_STATUS", `the origin ${why}`, { status });
  // Headers are read as Latin-1, so this restores the bytes of a Location that was sent unencoded.
  const location = reply.header("location")
    ?.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
  if (!location) throw refuse(`answered with status ${status} but gave no Location`);
  const url = URL.parse(location, visited.at(-1));
  if (!url) throw refuse("redirected to a malformed Location");
  if (!isHttp(url)) {
    throw new GlideError(
      "FORBIDDEN",
      `the origin redirected to ${redact(url)}, which is not http(s)`,
    );
  }
  url.hash = url.username = url.password = "";
  if (visited.slice(since).some(({ href }) => href === url.href)) {
    throw refuse("redirects in a loop");
  }
  if (visited.length > MAX_REDIRECTS) throw refuse(`redirected more than ${MAX_REDIRECTS} times`);
  return url;
}
