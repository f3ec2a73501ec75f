import { type ErrorCode, GlideError } from "../../mod.ts";
import type { Exchange } from "../route.ts";
import type { PictureSpec, Served } from "./picture_spec.ts";

/** How long clients may keep a fallback, since the real picture may turn up. */
const FALLBACK_MILLISECONDS = 10_000;
/** The failures that a fallback stands in for: the source's own, and not the request's or ours. */
const SOURCE_FAULTS: readonly ErrorCode[] = [
  "NOT_FOUND",
  "HTTP_STATUS",
  "NETWORK",
  "TIMEOUT",
  "UNSUPPORTED_FORMAT",
  "CORRUPT_IMAGE",
  "LIMIT_EXCEEDED",
];

/** The picture that stands in after `error`. Throws `error` again if none may, or it fails too. */
export async function fallBack(
  spec: PictureSpec,
  exchange: Exchange,
  error: unknown,
): Promise<Served> {
  const { entry } = exchange;
  const isSourceFault = error instanceof GlideError && SOURCE_FAULTS.includes(error.code);
  if (!spec.fallback || !isSourceFault) throw error;
  const result = await spec.fallback.execute(exchange.loading).catch((failure) => {
    entry.hint = `The fallback failed too. ${failure.message}`;
    throw error;
  });
  entry.code = error.code;
  entry.error = error.message;
  const expiresAt = Math.min(spec.expiresAt, Date.now() + FALLBACK_MILLISECONDS);
  return { result, lifetime: { isFile: true, expiresAt } };
}
