import { GlideError } from "../core/error.ts";
import type { Decoder } from "../core/registry/codecs.ts";
import { textAt } from "./common/bytes.ts";
import { sniff } from "./sniff.ts";

const CONVERT = "convert it to JPEG or PNG, or register a decoder for it";

const KNOWN: readonly (readonly [RegExp, string])[] = [
  [/^$/, "it is empty"],
  [
    /^\s*(<[?!][^>]*>\s*)*<(!doctype html|html|head|body|script|meta|title|h1|div)\b/i,
    "it is an HTML page, not a picture: perhaps a login page, or one that only shows the picture",
  ],
  [/^\s*<[?!a-z]/i, "it is an XML document, not a picture"],
  [/^\s*(\{\s*["}]|\[\s*["[{\]\d])/, "it is JSON, not a picture"],
  [
    /%PDF-\d/,
    "it is a PDF document, not a picture; add pdfPlugin() (--allow-pdf) to draw its pages",
  ],
  [/^version https:\/\/git-lfs/, "it is a Git LFS pointer; run `git lfs pull` to get the picture"],
  [
    /^(data:image\/|\/9j\/|iVBORw0KGgo|R0lGOD|UklGR)/,
    "it is a picture in base64; decode it, or load it as a data: URL",
  ],
  [/^(PK[^ -~]{2}|[^ -~]\x8b|7z\xbc\xaf|Rar!)/, "it is a compressed archive; unpack it first"],
  [/^(ID3|fLaC|OggS|RIFF.{4}WAVE|.{4}ftypM4[ABP] )/s, "it is an audio file, not a picture"],
  [/^[\s -~]+$/, "it is text, not a picture"],
];

/** Comes last, to say what a file that nothing reads seems to be. It never quotes the file. */
export const notAPictureDecoder: Decoder<Uint8Array> = {
  handles: (bytes) => sniff(bytes) === undefined,
  decode(bytes) {
    const start = textAt(bytes, 0, 512).replace(/^\xef\xbb\xbf/, "");
    const known = KNOWN.find(([pattern]) => pattern.test(start));
    throw new GlideError("UNSUPPORTED_FORMAT", known?.[1] ?? `its format is unknown; ${CONVERT}`);
  },
};
