import { GlideError } from "../../core/error.ts";

/** One object in one bucket. */
export interface S3Location {
  readonly bucket: string;
  readonly key: string;
}

export function isBucketName(name: unknown): boolean {
  return typeof name === "string" && /^[a-z\d][\w.-]{0,254}$/i.test(name);
}

export function isS3Address(text: string): boolean {
  return /^\s*s3:\/\//i.test(text);
}

/** Reads `s3://bucket/key` as the AWS command line does: the key is literal, not percent-encoded. */
export function parseS3Location(text: string): S3Location {
  const [, bucket, key] = /^\s*s3:\/\/([^/]*)\/(.+)$/is.exec(text) ?? [];
  if (!isBucketName(bucket) || !key.isWellFormed()) {
    throw new GlideError("INVALID_OPTION", "an S3 source must have the form s3://bucket/key");
  }
  // A URL resolves these, which would lead to another key or even another bucket.
  if (key.split("/").some((name) => name === "." || name === "..")) {
    throw new GlideError("FORBIDDEN", 'an S3 key must not have "." or ".." between its slashes');
  }
  return { bucket, key };
}
