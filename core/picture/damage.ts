import { GlideError, hasCode } from "../error.ts";
import { errorCode } from "../platform.ts";

/** How codecs and the system say that the machine lacked something. */
const SHORTAGE =
  /out of memory|cannot allocate|allocation failed|too many open files|no space left|temporarily unavailable|(create|creating) (a )?(thread|tempfile)/i;

/** Whether a codec's complaint is about the machine, and so says nothing of the file. */
export function isShortage(complaint: string): boolean {
  return SHORTAGE.test(complaint);
}

/** The error for work that the machine cut short. The same work may succeed next time. */
export function interrupted(why: string, ...causes: unknown[]): GlideError {
  return new GlideError("OVERLOADED", `the work was interrupted (${why}); try again`, { causes });
}

/** Whether every attempt behind `error` failed for the bytes, and none for a fault of the system. */
export function provesUndecodable(error: GlideError): boolean {
  return hasCode(error, "CORRUPT_IMAGE", "UNSUPPORTED_FORMAT") &&
    error.causes.every((cause) =>
      cause instanceof GlideError
        ? provesUndecodable(cause)
        : !/^(E[A-Z]+|NotCapable)$/.test(errorCode(cause) ?? "")
    );
}

/** The error for a file of a known `format` that cannot be decoded. */
export function damaged(format: string, why: string, ...causes: unknown[]): GlideError {
  const message = `the ${format.toUpperCase()} file is damaged or cut short (${why})`;
  return new GlideError("CORRUPT_IMAGE", message, { causes });
}

/** The error for a sound file that uses a part of `format` that its codec lacks. */
export function unreadable(format: string, why: string, ...causes: unknown[]): GlideError {
  const message =
    `this kind of ${format.toUpperCase()} cannot be read (${why}); convert it to JPEG or PNG`;
  return new GlideError("UNSUPPORTED_FORMAT", message, { causes });
}
