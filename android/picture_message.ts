import { createHash } from "node:crypto";
import type { EncodedImage, ResourceInfo } from "../mod.ts";
import { DeviceContent } from "./device_content.ts";
import { MAX_INTEGER, type PictureMessage } from "./protocol.ts";

/** A result as the device gets it. If the device `has` these very bytes, they are left out. */
export function pictureMessage(
  target: number,
  { bytes, width, height, frames }: EncodedImage,
  info: ResourceInfo,
  has: string | undefined,
): PictureMessage {
  const { transition, dataSource, freshness, isThumbnail } = info;
  const mayStore = !isThumbnail && freshness.scope !== "no-store";
  const tag = mayStore ? createHash("sha256").update(bytes).digest("base64url") : undefined;
  const unchanged = tag !== undefined && tag === has;
  return {
    type: "picture",
    target,
    width,
    height,
    dataSource,
    maxAge: maxAgeOf(info),
    maxStaleAge: timeUntil(freshness.staleWhileRevalidateUntil),
    mustRevalidate: freshness.mustRevalidate || undefined,
    tag,
    unchanged: unchanged || undefined,
    animated: frames > 1 || undefined,
    fade: transition?.type === "cross-fade" ? milliseconds(transition.duration) : undefined,
    payload: unchanged ? new Uint8Array() : bytes,
  };
}

/** How long the device may reuse the picture; undefined for ever. */
function maxAgeOf({ freshness, stale, isThumbnail, model }: ResourceInfo): number | undefined {
  if (stale || isThumbnail) return 0;
  // The bridge must not store it, but the device may keep its own content.
  if (model instanceof DeviceContent) return undefined;
  const { scope, browser, expiresAt } = freshness;
  if (scope === "no-store") return 0;
  // A purge cannot reach a device, so the lifetime for browsers applies.
  return timeUntil(browser ? Math.min(Date.now() + browser.lifetime, browser.until) : expiresAt);
}

function timeUntil(moment: number | undefined): number | undefined {
  return moment === undefined ? undefined : milliseconds(moment - Date.now());
}

function milliseconds(time: number): number {
  return Math.min(Math.max(Math.round(time), 0), MAX_INTEGER);
}
