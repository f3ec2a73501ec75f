import { createHash } from "node:crypto";

/** A short name for some content, from which the content cannot be recovered. */
export function digest(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("base64url");
}
