/** What ids are made of: UUIDs, hexadecimal, base64, and the forms of Heroku, AWS and Rails. */
const REQUEST_ID = /^[\w.:;=+/@~|-]{1,200}$/;
/** W3C Trace Context: a version, the trace's id, the parent's id and flags. Zeros are not an id. */
const TRACEPARENT =
  /^(?!ff)[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})[\da-f]{16}-[\da-f]{2}(?:$|(?<!^00.*)-)/;

/** The id that a server in front has given a request, if it is well formed, or else a new one. */
export function requestIdOf({ headers }: Request): string {
  const given = headers.get("x-request-id");
  if (given !== null && REQUEST_ID.test(given)) return given;
  const trace = headers.get("traceparent");
  return (trace && TRACEPARENT.exec(trace)?.[1]) || crypto.randomUUID();
}
