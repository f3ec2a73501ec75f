// What passes between the decoder and its routine.
import type { ErrorCode, Rectangle, Size } from "../../mod.ts";

/** A page to draw on `canvas`, or to measure if there is none. */
export interface PageJob {
  readonly file: Uint8Array;
  /** From 1. */
  readonly number: number;
  readonly canvas?: Canvas;
}

/** The pixels to make. */
export interface Canvas extends Size {
  /** Where the whole page lies. It reaches past the edges if only a part shows. */
  readonly place: Rectangle;
}

/** A page's size in points, after its crop box and its rotation. */
export interface PageInfo extends Size {
  /** How many pages the document has. */
  readonly pages: number;
  /** The pixels of the largest picture in the page's content. */
  readonly imagePixels: number;
}

/** Why a job failed. A routine cannot throw a `GlideError` without loading the whole library. */
export interface Failure {
  readonly code: ErrorCode;
  readonly message: string;
}

/** A page's measurements, or its RGBA pixels, or a failure. */
export type PageReply = PageInfo | { readonly data: Uint8Array } | Failure;
