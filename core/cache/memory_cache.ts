import type { RestrictedKind } from "../options.ts";
import type { GlideStats } from "../stats.ts";
import { Groups } from "./groups.ts";
import type { SourceKey } from "./keys.ts";
import { ENTRY_BYTES, LruCache } from "./lru_cache.ts";
import { combined, type Input, type SourceState } from "./source_state.ts";

/** A result in memory. Holding it keeps the result alive. */
export interface MemoryEntry {
  readonly resource: unknown;
  readonly kinds: readonly RestrictedKind[];
  readonly slot: Slot;
}

/** The cache's record of an entry. It refers to the entry weakly, so an abandoned one can go. */
interface Slot {
  readonly key: string;
  readonly bytes: number;
  entry?: WeakRef<MemoryEntry>;
  inputs: readonly Input[];
  /** That of all the inputs together. */
  state: SourceState;
  references: number;
}

/** The two memory layers: results in use, counted by reference, and an LRU of the idle ones. */
export class MemoryCache {
  readonly idle: LruCache<MemoryEntry>;
  readonly #slots = new Map<string, Slot>();
  readonly #byGroup = new Groups<Slot>();
  /** One URL can have a form for each user, so a group is too long to search at every fetch. */
  readonly #byId = new Groups<Slot>();
  readonly #abandoned = new FinalizationRegistry<Slot>((slot) => this.#forget(slot));
  readonly #active = { entries: 0, bytes: 0 };

  constructor(maxBytes: number) {
    this.idle = new LruCache(maxBytes, ({ slot }) => this.#forget(slot));
  }

  get(key: string): MemoryEntry | undefined {
    return this.idle.get(key) ?? this.#slots.get(key)?.entry?.deref();
  }

  /** Adds a result, with one reference for the caller to release. */
  add(
    key: string,
    { resource, kinds, inputs }: Omit<MemoryEntry, "slot"> & Pick<Slot, "inputs">,
  ): MemoryEntry {
    const previous = this.#slots.get(key);
    if (previous) this.#forget(previous);
    const bytes = ENTRY_BYTES + key.length + sizeOf(resource);
    const slot: Slot = { key, bytes, inputs, state: combined(inputs), references: 0 };
    const entry = { resource, kinds, slot };
    slot.entry = new WeakRef(entry);
    this.#slots.set(key, slot);
    for (const { key: source } of inputs) {
      this.#byGroup.add(source.group, slot);
      this.#byId.add(source.id, slot);
    }
    this.#abandoned.register(entry, slot);
    this.acquire(entry);
    return entry;
  }

  /** Whether the entry is still the one that its key finds. */
  has({ slot }: MemoryEntry): boolean {
    return slot.entry !== undefined;
  }

  acquire(entry: MemoryEntry): void {
    if (entry.slot.references++ > 0 || !this.has(entry)) return;
    this.idle.delete(entry.slot.key);
    this.#countActive(entry.slot, 1);
  }

  release(entry: MemoryEntry): void {
    if (--entry.slot.references > 0 || !this.has(entry)) return;
    this.#countActive(entry.slot, -1);
    this.idle.set(entry.slot.key, entry, entry.slot.bytes);
  }

  /** Renews the results that were made from this version of the source, and drops the others. */
  update(source: SourceKey, state: SourceState): void {
    for (const slot of this.#byId.members(source.id)) {
      const holds = ({ key, state: made }: Input) =>
        key.id !== source.id || made.version === state.version;
      if (state.freshness.scope === "no-store" || !slot.inputs.every(holds)) this.#forget(slot);
      slot.inputs = slot.inputs.map((each) =>
        each.key.id === source.id && holds(each) ? { ...each, state } : each
      );
      slot.state = combined(slot.inputs);
    }
  }

  /** Forgets the results of one source, or of all. Those in use stay valid for their holders. */
  deleteGroup(group: string | undefined): void {
    for (const slot of this.#byGroup.members(group)) this.#forget(slot);
  }

  activeStats(): GlideStats["active"] {
    return { ...this.#active };
  }

  #forget(slot: Slot): void {
    if (!slot.entry) return;
    slot.entry = undefined;
    this.#slots.delete(slot.key);
    for (const { key: source } of slot.inputs) {
      this.#byGroup.delete(source.group, slot);
      this.#byId.delete(source.id, slot);
    }
    if (slot.references > 0) this.#countActive(slot, -1);
    else this.idle.delete(slot.key);
  }

  #countActive({ bytes }: Slot, change: 1 | -1): void {
    this.#active.entries += change;
    this.#active.bytes += change * bytes;
  }
}

/** The bytes in the buffers and strings that a result holds, a few levels deep. */
export function sizeOf(value: unknown, depth = 6): number {
  if (typeof value === "string") return value.length;
  if (typeof value !== "object" || value === null || depth === 0) return 8;
  if ("byteLength" in value && typeof value.byteLength === "number") return value.byteLength;
  if (value instanceof Blob) return value.size;
  return Object.values(value).reduce((sum: number, part) => sum + sizeOf(part, depth - 1), 0);
}
