import { Buffer } from "node:buffer";
import { textAt } from "../common/bytes.ts";
import { type Box, boxesIn, findBox } from "./boxes.ts";
import { Fields } from "./fields.ts";

/** A part of a HEIF file: a picture, a tile, a thumbnail, an alpha plane or metadata. */
export interface Item {
  readonly type: string;
  readonly isHidden: boolean;
  /** Its name and, for the type `"mime"`, its content type and encoding. */
  readonly labels: readonly string[];
  /** In the order that they apply. */
  readonly properties: Property[];
  /** The items that it refers to, by the type of the reference. */
  readonly references: Map<string, Item[]>;
  /** The parts of its data. Missing if they are not all in the file. */
  extents?: Uint8Array[];
}

export interface Property extends Box {
  /** Whether a reader that does not know it must refuse the item. */
  readonly isEssential: boolean;
}

export interface Items {
  readonly all: readonly Item[];
  readonly primary?: Item;
}

/** A phone's largest photo has a few hundred tiles, each with one extent and a few properties. */
const MAX_ENTRIES = 100_000;
const MAX_LABELS_LENGTH = 256;

/** The items of a HEIF file. Throws a RangeError on damage. */
export function readItems(file: Uint8Array): Items {
  const meta = boxesIn(findBox(file, "meta")?.subarray(4));
  const box = (wanted: string) => meta.find(({ type }) => type === wanted)?.body;
  const [pitm, iinf, iloc, iref, iprp] = ["pitm", "iinf", "iloc", "iref", "iprp"].map(box);
  if (!pitm || !iinf || !iloc) return { all: [] };
  const items = new Map(itemEntries(iinf).map(readInfo));
  locate(items, iloc, [file, box("idat")]);
  if (iref) link(items, iref);
  if (iprp) associate(items, iprp);
  const primary = items.get(new Fields(pitm, 4).next(pitm[0] ? 4 : 2));
  return { all: [...items.values()], primary };
}

/** The body of each item's entry in the body of an `iinf` box. */
export function itemEntries(iinf: Uint8Array): Uint8Array[] {
  return boxesIn(iinf.subarray(iinf[0] ? 8 : 6)).map(({ body }) => body);
}

/** An item's data, if the file holds all of it. */
export function dataOf({ extents }: Item): Uint8Array | undefined {
  return extents && (extents.length === 1 ? extents[0] : Buffer.concat(extents));
}

/** The body of an item's first property of this type. */
export function propertyOf({ properties }: Item, wanted: string): Uint8Array | undefined {
  return properties.find(({ type }) => type === wanted)?.body;
}

/** The items that refer to `item` in this way. */
export function referrers({ all }: Items, type: string, item: Item): Item[] {
  return all.filter(({ references }) => references.get(type)?.includes(item));
}

function readInfo(infe: Uint8Array): [number, Item] {
  const fields = new Fields(infe, 4);
  const id = fields.next(infe[0] > 2 ? 4 : 2);
  const text = textAt(fields.take(infe.length - fields.at), 2, MAX_LABELS_LENGTH);
  return [id, {
    type: infe[0] < 2 ? "" : text.slice(0, 4),
    isHidden: (infe[3] & 1) === 1,
    labels: text.slice(4).split("\0"),
    properties: [],
    references: new Map(),
  }];
}

/** `places` are what each construction method counts its offsets in. */
function locate(items: Map<number, Item>, iloc: Uint8Array, places: (Uint8Array | undefined)[]) {
  const version = iloc[0], idSize = version < 2 ? 2 : 4;
  const [offsetSize, lengthSize, baseSize] = [iloc[4] >> 4, iloc[4] & 15, iloc[5] >> 4];
  const indexSize = version ? iloc[5] & 15 : 0;
  const fields = new Fields(iloc, 6, MAX_ENTRIES);
  for (let count = fields.count(idSize); count > 0; count--) {
    const item = items.get(fields.next(idSize));
    const place = places[version ? fields.next(2) & 15 : 0] ?? new Uint8Array();
    const isElsewhere = fields.next(2) !== 0;
    const base = fields.next(baseSize);
    const spans = Array.from({ length: fields.count(2) }, () => {
      fields.take(indexSize);
      const start = base + fields.next(offsetSize);
      return { start, length: fields.next(lengthSize) || place.length - start };
    });
    const isWhole = spans.every(({ start, length }) =>
      length > 0 && start + length <= place.length
    );
    // Overlapping extents could make an item far larger than its file.
    const fits = spans.reduce((sum, { length }) => sum + length, 0) <= place.length;
    if (item && !isElsewhere && isWhole && fits) {
      item.extents = spans.map(({ start, length }) => place.subarray(start, start + length));
    }
  }
}

function link(items: Map<number, Item>, iref: Uint8Array): void {
  const idSize = iref[0] ? 4 : 2;
  let total = 0;
  for (const { type, body } of boxesIn(iref.subarray(4))) {
    const fields = new Fields(body, 0, MAX_ENTRIES - total);
    const from = items.get(fields.next(idSize));
    const ids = Array.from({ length: fields.count(2) }, () => fields.next(idSize));
    total += ids.length;
    if (!ids.every((id) => items.has(id))) throw new RangeError("a reference leads nowhere");
    from?.references.set(type, ids.map((id) => items.get(id)!));
  }
}

function associate(items: Map<number, Item>, iprp: Uint8Array): void {
  const properties = boxesIn(findBox(iprp, "ipco"));
  const maps = boxesIn(iprp).filter(({ type }) => type === "ipma");
  for (const { body } of maps) {
    const fields = new Fields(body, 4, MAX_ENTRIES / maps.length);
    const [size, essentialBit] = body[3] & 1 ? [2, 0x8000] : [1, 0x80];
    for (let count = fields.count(4); count > 0; count--) {
      const item = items.get(fields.next(body[0] ? 4 : 2));
      for (let links = fields.count(1); links > 0; links--) {
        const link = fields.next(size);
        const property = properties[link % essentialBit - 1];
        if (property) item?.properties.push({ ...property, isEssential: link >= essentialBit });
      }
    }
  }
}
