import { viewOf } from "../common/bytes.ts";

export const TAG = {
  bits: 258,
  compression: 259,
  photometric: 262,
  orientation: 274,
  samples: 277,
  xResolution: 282,
  yResolution: 283,
  subDirectories: 330,
  extraSamples: 338,
  sampleFormat: 339,
  dngVersion: 50_706,
};

/** The first few numbers of each tag in a directory. */
export type Tags = ReadonlyMap<number, readonly number[]>;

const RATIONAL = 5;
/** The bytes of one value of each type that holds an unsigned number. */
const SIZES = new Map([[1, 1], [3, 2], [4, 4], [RATIONAL, 8], [13, 4], [16, 8], [18, 8]]);
const MAX_TAGS = 256, MAX_VALUES = 8, MAX_PAGES = 100_000;
const WANTED = new Set(Object.values(TAG));

/** How a TIFF writes its numbers. BigTIFF has the same layout with wider ones. */
function layoutOf(bytes: Uint8Array) {
  const view = viewOf(bytes);
  const little = bytes[0] === 0x49;
  const number = (at: number, size: number): number => {
    if (size === 8) return Number(view.getBigUint64(at, little));
    if (size === 4) return view.getUint32(at, little);
    return size === 2 ? view.getUint16(at, little) : view.getUint8(at);
  };
  const [wide, countSize] = number(2, 2) === 43 ? [8, 8] : [4, 2];
  return { number, wide, countSize };
}

/** How many pages a TIFF has, and a copy that starts at `page` if it has that. Damage is a RangeError. */
export function fromPage(tiff: Uint8Array, page: number): { pages: number; bytes?: Uint8Array } {
  const { number, wide, countSize } = layoutOf(tiff);
  // Where the address of each page's directory stands. A file can link them in a ring.
  const links = new Set<number>();
  for (
    let link = wide, start;
    links.size < MAX_PAGES && !links.has(link) && (start = number(link, wide));
  ) {
    links.add(link);
    link = start + countSize + number(start, countSize) * (4 + 2 * wide);
  }
  const link = [...links][page - 1];
  return {
    pages: links.size,
    bytes: link ? new Uint8Array(tiff).copyWithin(wide, link, link + wide) : undefined,
  };
}

/** The tags of a TIFF's first page, or of the directory at `start`. Damage is a RangeError. */
export function readTags(bytes: Uint8Array, start?: number): Tags {
  const { number, wide, countSize } = layoutOf(bytes);
  start ??= number(wide, wide);
  const tags = new Map<number, number[]>();
  for (let row = 0; row < Math.min(number(start, countSize), MAX_TAGS); row++) {
    const at = start + countSize + row * (4 + 2 * wide);
    const [tag, type, count] = [number(at, 2), number(at + 2, 2), number(at + 4, wide)];
    const size = SIZES.get(type);
    if (!size || !WANTED.has(tag)) continue;
    const first = size * count <= wide ? at + 4 + wide : number(at + 4 + wide, wide);
    if (first + size * count > bytes.length) continue;
    const value = (at: number) =>
      type === RATIONAL ? number(at, 4) / number(at + 4, 4) : number(at, size);
    const length = Math.min(count, MAX_VALUES);
    tags.set(tag, Array.from({ length }, (_, index) => value(first + size * index)));
  }
  return tags;
}

/** The first number of a tag, or `otherwise`. */
export function tagValue(tags: Tags, name: keyof typeof TAG, otherwise = 0): number {
  return tags.get(TAG[name])?.[0] ?? otherwise;
}
