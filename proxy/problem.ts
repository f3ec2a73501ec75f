import { STATUS_CODES } from "node:http";
import { type ErrorCode, GlideError } from "../mod.ts";
import { quote } from "./syntax.ts";

/** A request that the proxy refuses, and what it tells the client. */
export class Problem extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    detail: string,
    readonly extra: { parameter?: string; headers?: Record<string, string> } = {},
  ) {
    super(detail);
  }
}

/** The 400 for one query parameter. `complaint` completes a sentence that starts with its name. */
export function badParameter(name: string, complaint: string): Problem {
  return new Problem(400, "INVALID_OPTION", `${quote(name)} ${complaint}`, { parameter: name });
}

const STATUSES: Partial<Record<ErrorCode, number>> = {
  INVALID_OPTION: 400,
  NO_LOADER: 400,
  FORBIDDEN: 403,
  NOT_FOUND: 404,
  UNSUPPORTED_FORMAT: 422,
  CORRUPT_IMAGE: 422,
  LIMIT_EXCEEDED: 422,
  HTTP_STATUS: 502,
  NETWORK: 502,
  OVERLOADED: 503,
  // The Glide was closed under a client that is still waiting.
  CANCELLED: 503,
  TIMEOUT: 504,
};

/** What the client is told of anything thrown. A fault of the server's own stays in its log. */
export function problemOf(
  thrown: unknown,
  request: Request,
  statusFor?: (originStatus: number) => number | undefined,
): Problem {
  if (thrown instanceof Problem) return thrown;
  if (thrown instanceof GlideError) {
    // A store that refuses the proxy's own keys has not refused the client.
    if (thrown.rootCauses.some((cause) => Object(cause).name === "CredentialsError")) {
      return new Problem(502, "HTTP_STATUS", thrown.message);
    }
    const passedOn = thrown.status === undefined ? undefined : statusFor?.(thrown.status);
    if (passedOn) return new Problem(passedOn, thrown.code, thrown.message);
    // Only the log sees a 499.
    const hasLeft = thrown.code === "CANCELLED" && request.signal.aborted;
    const status = hasLeft ? 499 : STATUSES[thrown.code];
    const headers = status === 503 ? { "retry-after": "1" } : undefined;
    if (status) return new Problem(status, thrown.code, thrown.message, { headers });
  }
  return new Problem(500, "INTERNAL", "The proxy failed; its log has the cause");
}

/** A problem as RFC 9457 has it. */
export function problemResponse({ status, code, message, extra }: Problem): Response {
  const { parameter, headers } = extra;
  const title = STATUS_CODES[status] ?? "Client Closed Request";
  return Response.json({ type: "about:blank", title, status, detail: message, code, parameter }, {
    status,
    headers: {
      "content-type": "application/problem+json",
      "cache-control": "no-store",
      "x-content-type-options": "nosniff",
      ...headers,
    },
  });
}
