import { type ErrorCode, GlideError } from "../../mod.ts";
import type { Exchange } from "../route.ts";
import type { PictureOrder, Served } from "./order.ts";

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
  order: PictureOrder,
  exchange: Exchange,
  error: unknown,
): Promise<Served> {
  const { entry } = exchange;
  const isSourceFault = error instanceof GlideError && SOURCE_FAULTS.includes(error.code);
  if (!order.fallback || !isSourceFault) throw error;
  const result = await order.fallback.execute(exchange.loading).catch((failure) => {
    entry.hint = `The fallback failed too. ${failure.message}`;
    throw error;
  });
  entry.code = error.code;
  entry.error = error.message;
  const expiresAt = Math.min(order.expiresAt, Date.now() + FALLBACK_MILLISECONDS);
  return { result, lifetime: { isFile: true, expiresAt } };
}
