import { createHash } from "node:crypto";

/** A short one-way hash of some content. */
export function digest(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("base64url");
}
