import { hasText, textAt } from "../common/bytes.ts";

/** The encoding of an XML file: by its byte order mark, its first character or its declaration. */
function xmlEncoding(bytes: Uint8Array): string {
  if (hasText(bytes, "\xff\xfe") || hasText(bytes, "<\0")) return "utf-16le";
  if (hasText(bytes, "\xfe\xff") || hasText(bytes, "\0<")) return "utf-16be";
  const declared = /^<\?xml[^>]*?\sencoding\s*=\s*["']([\w.:-]+)/.exec(textAt(bytes, 0, 200))?.[1];
  // Programs that build a file in a UTF-16 string often declare that, and then save UTF-8.
  return declared === undefined || /^(utf|ucs|unicode)/i.test(declared) ? "utf-8" : declared;
}

/** The text of an XML file. An encoding that browsers do not know is taken for UTF-8. */
export function xmlText(bytes: Uint8Array): string {
  try {
    return new TextDecoder(xmlEncoding(bytes)).decode(bytes);
  } catch {
    return new TextDecoder().decode(bytes);
  }
}
