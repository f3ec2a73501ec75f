import { GlideError, messageOf, type Outage } from "../../core/error.ts";
import { redactUrlsIn } from "../../core/redact.ts";
import { timeUntil } from "./cache_policy.ts";
import type { Reply, Transport } from "./transport.ts";

/** The failures that are worth a retry, each with the delay that the origin asks for. */
export const retryAfter = new WeakMap<GlideError, number>();

const RETRYABLE_STATUSES = [408, 429, 500, 502, 503, 504];

/** The error for a reply that is neither a picture nor a redirect. It holds until `expiresAt`. */
export function statusError(reply: Reply, expiresAt?: number): GlideError {
  const { status } = reply;
  const missing = status === 404 || status === 410;
  const hint = missing
    ? ", so there is no such picture"
    : status === 401 || status === 403
    ? "; if it wants credentials, a program gives them as the headers of a GlideUrl"
    : "";
  const code = missing ? "NOT_FOUND" : "HTTP_STATUS";
  const error = new GlideError(code, `the origin answered with status ${status}${hint}`, {
    status,
    expiresAt: missing ? expiresAt : undefined,
  });
  if (RETRYABLE_STATUSES.includes(status)) {
    const wait = reply.header("retry-after") ?? "0";
    const delay = /^\d+$/.test(wait) ? 1000 * Number(wait) : timeUntil(wait, reply, Date.now());
    retryAfter.set(error, delay ?? 0);
  }
  return error;
}

// The tables below match the error messages of the runtimes' HTTP clients.

/** A dropped connection, even if the message mentions TLS. */
const DROPPED =
  /ECONNRESET|EPIPE|connection reset|broken pipe|close_notify|handshake eof|unexpected.eof|disconnected before/i;

/** Replies that cannot be read. The origin is up, and would send them again. */
const MALFORMED: [RegExp, string][] = [
  [
    /HEADERS?_OVERFLOW|head is too large|headers? .{0,20}too (large|big)/i,
    "headers that are too large",
  ],
  [/(HPE|UND_ERR|invalid)\w* ?content.?length/i, "a malformed Content-Length header"],
  [
    /HPE_\w*(HEADER|TRANSFER)|invalid (HTTP )?header|header (value|field)|transfer-encoding parsed/i,
    "a malformed header",
  ],
  [
    /HPE_(?!INVALID_EOF)|invalid HTTP|invalid chunk|malformed_HTTP|match the HTTP/i,
    "a reply that is not valid HTTP",
  ],
];

/** Failures that an immediate retry would not fix. */
const PERSISTENT: [RegExp, string][] = [
  [/ECONNREFUSED|refused/i, "refused the connection"],
  [/ENOTFOUND|EAI_|ENODATA|dns error|failed to lookup/i, "could not be found in DNS"],
  [/ENETUNREACH|EHOSTUNREACH|unreachable|no route/i, "cannot be reached from this network"],
  [/certificate|CERT_|UnknownIssuer/i, "has a TLS certificate that is not trusted for that name"],
  [/\btls\b|_SSL_|corrupt message|handshake/i, "failed the TLS handshake"],
  [/bad port|port \d+ are blocked/i, "is on a port that fetch does not connect to"],
];

/** Converts whatever a transport threw for `url` into a GlideError. */
export function networkError(thrown: unknown, url: URL, transport: Transport): GlideError {
  if (thrown instanceof GlideError) return thrown;
  const detail = redactUrlsIn(describe(thrown));
  // Not `thrown` itself, whose message holds the URL's query.
  const causes = [new Error(detail)];
  const lacking = /Requires (net|sys) access/.exec(detail);
  if (lacking) {
    const why = `Deno may not connect to ${url.host}; grant --allow-${lacking[1]}`;
    return new GlideError("FORBIDDEN", why, { causes });
  }
  const symptoms = detail.replace(/\S+:\/\/\S+/g, "").replaceAll(url.hostname, "");
  const among = (table: [RegExp, string][]) => table.find(([words]) => words.test(symptoms))?.[1];
  const malformed = among(MALFORMED);
  if (malformed) return new GlideError("NETWORK", `${url.host} sent ${malformed}`, { causes });
  const persistent = DROPPED.test(symptoms) ? undefined : among(PERSISTENT);
  const why = `${url.host} ${persistent ?? "broke off before its reply was complete"}`;
  const error = new GlideError("NETWORK", why, { causes, outage: outageOf(url, transport) });
  if (!persistent) retryAfter.set(error, 0);
  return error;
}

function describe(thrown: unknown): string {
  const { code, cause, errors = [] } = Object(thrown);
  const inner = [cause, ...errors].filter(Boolean).map(describe);
  return [code, messageOf(thrown), ...inner].filter(Boolean).join(": ");
}

/** Checks the origin's root, so that no credential is sent and no single-use URL is used up. */
export function outageOf({ origin }: URL, transport: Transport): Outage {
  return {
    origin,
    async isOver(signal) {
      try {
        const reply = await transport({
          method: "HEAD",
          url: new URL(origin),
          headers: {},
          signal,
        });
        await reply.close();
        // A gateway that answers for a dead server is not the end of the outage.
        return reply.status < 502 || reply.status > 504;
      } catch (error) {
        // A GlideError also ends the wait: the restarted load then reports it.
        return error instanceof GlideError;
      }
    },
  };
}
