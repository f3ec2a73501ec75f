import { hasText, textAt } from "../common/bytes.ts";

/** A kind of video file. None of these can refer to another file, as a playlist does. */
export interface Container {
  /** The format that metadata reports. */
  readonly format: string;
  /** ffmpeg's name for it. ffmpeg is told, and never left to guess. */
  readonly demuxer: string;
  /** Whether it has an index that makes seeking exact. */
  readonly indexed?: boolean;
  /** Whether it may be cut out of a broadcast, and so start with harmless errors. */
  readonly broadcast?: boolean;
}

/** The container of a video, judged by its first bytes. */
export function videoContainer(bytes: Uint8Array): Container | undefined {
  const start = textAt(bytes, 0, 64);
  if (/^.{4}ftyp(M4[ABP] |crx |jp[2xm] )/s.test(start)) return undefined;
  if (/^.{4}ftypqt {2}|^[^ -~].{3}(moov|mdat|wide|free|skip)/s.test(start)) {
    return { format: "mov", demuxer: "mov", indexed: true };
  }
  if (hasText(bytes, "ftyp", 4)) return { format: "mp4", demuxer: "mov", indexed: true };
  if (hasText(bytes, "\x1a\x45\xdf\xa3")) {
    return { format: start.includes("webm") ? "webm" : "mkv", demuxer: "matroska", indexed: true };
  }
  if (/^RIFF.{4}AVI /s.test(start)) return { format: "avi", demuxer: "avi" };
  if (hasText(bytes, "FLV\x01")) return { format: "flv", demuxer: "flv" };
  if (hasText(bytes, "\x30\x26\xb2\x75\x8e\x66\xcf\x11")) return { format: "wmv", demuxer: "asf" };
  if (hasText(bytes, "\0\0\x01\xba")) return { format: "mpeg", demuxer: "mpeg", broadcast: true };
  if (hasText(bytes, "OggS") && textAt(bytes, 0, 512).includes("\x80theora")) {
    return { format: "ogv", demuxer: "ogg" };
  }
  if (hasPackets(bytes, 0, 188) || hasPackets(bytes, 4, 192)) {
    return { format: "mpegts", demuxer: "mpegts", broadcast: true };
  }
}

/** A transport stream has no signature but the byte that starts each packet. */
function hasPackets(bytes: Uint8Array, offset: number, length: number): boolean {
  return [0, 1, 2, 3].every((packet) => bytes[offset + packet * length] === 0x47);
}
