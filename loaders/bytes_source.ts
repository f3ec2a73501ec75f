import { checkLimit } from "../core/limits.ts";
import { redact } from "../core/redact.ts";
import type { LoadData } from "../core/registry/model_loader.ts";
import { snapshot } from "./snapshot.ts";

/** An image file in memory. Its cache key is the hash of its content. */
export function bytesSource(source: Uint8Array | ArrayBuffer): LoadData<Uint8Array> {
  const { bytes, name } = snapshot(source);
  return {
    key: `bytes:${name}`,
    label: `${bytes.length} bytes`,
    fetcher: {
      dataSource: "local",
      loadData({ limits }) {
        checkLimit(limits, "maxSourceBytes", "the source", bytes.length);
        return Promise.resolve(bytes);
      },
    },
  };
}

/** A Blob or File. It has no cache key, so the engine reads it and hashes the bytes. */
export function blobSource(blob: Blob): LoadData<Uint8Array> {
  const { name } = blob as Partial<File>;
  return {
    label: name ? `the file "${redact(name)}"` : `a Blob of ${blob.size} bytes`,
    fetcher: {
      dataSource: "local",
      async loadData({ limits, reserve }) {
        checkLimit(limits, "maxSourceBytes", "the source", blob.size);
        await reserve?.(blob.size);
        return await blob.bytes();
      },
    },
  };
}
