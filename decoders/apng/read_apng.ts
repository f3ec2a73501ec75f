import type { Rectangle } from "../../core/picture/rectangle.ts";
import type { Size } from "../../core/size.ts";
import { viewOf } from "../common/bytes.ts";
import { damaged } from "../../core/picture/damage.ts";
import { parsing } from "../common/decode_bounds.ts";
import { type Chunk, pngHeader, readChunks, writePng } from "../png/chunks.ts";

/** An animated PNG, taken apart but not decoded. */
export interface Apng extends Size {
  readonly hasAlpha: boolean;
  readonly loop: number;
  /** A faulty animation has one, its default image. */
  readonly frames: readonly ApngFrame[];
  /** The frame's own rectangle as a PNG file. */
  pngOf(frame: ApngFrame): Uint8Array;
}

/** What one frame draws, and where. */
export interface ApngFrame extends Rectangle {
  readonly delay: number;
  /** Whether it is drawn over the canvas, or replaces its part of it. */
  readonly blends: boolean;
  /** What becomes of its part of the canvas afterwards. */
  readonly disposal: "keep" | "clear" | "restore";
  readonly data: Uint8Array[];
}

const COLOUR_CHUNKS = ["PLTE", "tRNS", "iCCP", "sRGB", "gAMA", "cHRM", "cICP"];
const DISPOSALS = ["keep", "clear", "restore"] as const;

/** Takes an animated PNG apart. */
export function readApng(bytes: Uint8Array): Apng {
  return parsing("png", () => {
    const chunks = readChunks(bytes);
    const header = pngHeader(chunks);
    if (!header.width || !header.height) throw damaged("png", "it has no size");
    const find = (type: string) => chunks.find((chunk) => chunk.type === type);
    if (!find("IEND")) throw damaged("png", "it ends early");
    const frames = readFrames(chunks, header);
    const colour = chunks.filter(({ type }) => COLOUR_CHUNKS.includes(type)).slice(0, 8);
    // The canvas starts clear, so even frames without alpha can leave holes in it.
    const leavesHoles = frames[0].width < header.width || frames[0].height < header.height ||
      frames.slice(0, -1).some(({ disposal }) => disposal === "clear");
    return {
      ...header,
      hasAlpha: header.hasAlpha || leavesHoles,
      loop: viewOf(find("acTL")?.data ?? new Uint8Array()).getUint32(4),
      frames,
      pngOf({ width, height, data }) {
        const resized = new Uint8Array(chunks[0].data);
        viewOf(resized).setUint32(0, width);
        viewOf(resized).setUint32(4, height);
        const pixels = data.map((data) => ({ type: "IDAT", data }));
        return writePng([{ type: "IHDR", data: resized }, ...colour, ...pixels]);
      },
    };
  });
}

function readFrames(chunks: readonly Chunk[], canvas: Size): ApngFrame[] {
  // Pixels before the first frame control are only for viewers that cannot animate.
  const whole = { left: 0, top: 0, width: canvas.width, height: canvas.height };
  const still: ApngFrame = { ...whole, delay: 0, blends: false, disposal: "keep", data: [] };
  const frames: ApngFrame[] = [];
  for (const { type, data } of chunks) {
    if (type === "fcTL") frames.push(readControl(data));
    else if (type === "IDAT") (frames.at(-1) ?? still).data.push(data);
    else if (type === "fdAT") frames.at(-1)?.data.push(data.subarray(4));
  }
  const isValid = ({ left, top, width, height, data }: ApngFrame) =>
    width > 0 && height > 0 && left + width <= canvas.width && top + height <= canvas.height &&
    data.length > 0;
  if (frames.length > 0 && frames.every(isValid)) return frames;
  // The standard's advice for a faulty animation is to show the default image.
  return [still.data.length > 0 ? still : { ...still, data: frames[0]?.data ?? [] }];
}

function readControl(data: Uint8Array): ApngFrame {
  const view = viewOf(data);
  return {
    width: view.getUint32(4),
    height: view.getUint32(8),
    left: view.getUint32(12),
    top: view.getUint32(16),
    delay: Math.round(1000 * view.getUint16(20) / (view.getUint16(22) || 100)),
    disposal: DISPOSALS[view.getUint8(24)] ?? "keep",
    blends: view.getUint8(25) === 1,
    data: [],
  };
}
