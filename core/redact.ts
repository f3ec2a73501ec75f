const MAX_LENGTH = 200;

/**
 * A URL or path as it may stand in a message or a log: one short line with no credentials, query,
 * fragment or inline data.
 */
export function redact(source: string | URL): string {
  const text = String(source);
  const safe = /^\s*data:/i.test(text)
    ? "a data: URL"
    : /^\s*[a-z][a-z\d+.-]+:[/\\]/i.test(text)
    ? text.replace(/([?#]).*/s, (_, mark) => mark === "?" ? "?…" : "").replace(/\/\/[^/]*@/, "//")
    : text;
  const short = safe.length > MAX_LENGTH ? `${safe.slice(0, MAX_LENGTH)}…` : safe;
  return short.replace(/\p{Cc}/gu, encodeURIComponent);
}

/** Redacts every URL in a message that came from code we do not control. */
export function redactUrlsIn(message: string): string {
  return message.replace(/\b[a-z][a-z\d+.-]{1,15}:\/\/[^\s"')]+/gi, (url) => redact(url));
}
