import { crc32 } from "node:zlib";
import type { EntryKey, StoredEntry } from "../core/cache/cache_store.ts";

/** Covers the key too, so that an entry that ends up under another key counts as damaged. */
export function checksum({ source, name }: EntryKey, { meta, bytes }: StoredEntry): number {
  const head = crc32(`${source}${name}${bytes.length}:${meta}`);
  return bytes.length === 0 ? head : crc32(bytes, head);
}
