import type { Context } from "hono";
import { Problem } from "./problem.ts";

/** A `.` or `..` in a path, however it is written. URL parsers drop tabs and line breaks. */
const DOT_SEGMENT = /[/\\](?:\.|%2e){1,2}(?:[/\\#]|$)|[\t\n\r]/i;

/**
 * Throws a 400 for a request that a server in front could have taken for one to another route. That
 * server decides by its own reading of the path, and then passes on what the client wrote.
 */
export function checkTarget({ req: { raw: request }, env }: Context): void {
  // Deno joins the Host header and the target, so a slash in the header would choose the route.
  if (/[/\\?#]/.test(request.headers.get("host") ?? "") || request.url.startsWith("http:///")) {
    throw new Problem(
      400,
      "INVALID_OPTION",
      "The Host header must be a host, with or without a port",
    );
  }
  // On Node and Bun, the URL has had its dot segments resolved. Their servers give the target too.
  const target: string = env?.incoming?.url ?? request.url;
  const query = target.indexOf("?");
  if (DOT_SEGMENT.test(query < 0 ? target : target.slice(0, query))) {
    throw new Problem(400, "INVALID_OPTION", "The URL's path must have no . or .. in it");
  }
}

/** A URL's path, still escaped. Not `new URL`: the host is the client's to choose, or to leave out. */
export function pathOf(url: string): string {
  return /^(?:[^/]*\/\/[^/]*)?([^?#]*)/.exec(url)![1];
}
