import { Buffer } from "node:buffer";
import type { EntryKey, StoredEntry } from "../../core/cache/cache_store.ts";
import { checksum } from "../checksum.ts";
import type { Link } from "./link.ts";

/** Keeps a source that is asked for in endless sizes from growing without bound. */
const MAX_PER_SOURCE = 1024;
const TOMBSTONE_MS = 60 * 60_000;
/** Writes that are under way may be this large together. Further ones are skipped. */
const MAX_BACKLOG_BYTES = 128 * 2 ** 20;
/** The slowest transfer that is not taken for an outage. */
const MIN_BYTES_PER_MS = 10_000;

// KEYS[1] is a source's hash of headers, and KEYS[2] an entry's bytes. They share a Cluster slot.
const READ = `
  local header = redis.call('HGET', KEYS[1], ARGV[1])
  if not header then return nil end
  redis.call('PEXPIRE', KEYS[1], ARGV[2])
  redis.call('PEXPIRE', KEYS[2], ARGV[2])
  return { header, redis.call('GET', KEYS[2]) }`;

// HSET comes first because only a script's first write is refused when Redis is full. The reply is
// 0 or 1, or the name of another entry that had to go. A script may touch only the keys that it is
// given, so that one's bytes are left to the caller.
const WRITE = `
  local name, ttl, position, header, bytes = unpack(ARGV)
  if tonumber(redis.call('HGET', KEYS[1], 'purged') or 0) > tonumber(position) then return 0 end
  redis.call('HSET', KEYS[1], name, header)
  redis.call('PEXPIRE', KEYS[1], ttl)
  if bytes == '' then redis.call('UNLINK', KEYS[2])
  else redis.call('SET', KEYS[2], bytes, 'PX', ttl) end
  if redis.call('HLEN', KEYS[1]) > ${MAX_PER_SOURCE} then
    for _, other in ipairs(redis.call('HRANDFIELD', KEYS[1], 3)) do
      if other ~= name and other ~= 'purged' then
        redis.call('HDEL', KEYS[1], other)
        return other
      end
    end
  end
  return 1`;

const REMOVE = `
  redis.call('HDEL', KEYS[1], ARGV[1])
  return redis.call('UNLINK', KEYS[2])`;

const PURGE = `
  local purged, names = ARGV[1], {}
  if redis.call('TYPE', KEYS[1]).ok == 'hash' then
    local later = redis.call('HGET', KEYS[1], 'purged')
    if later and tonumber(later) > tonumber(purged) then purged = later end
    names = redis.call('HKEYS', KEYS[1])
  end
  redis.call('UNLINK', KEYS[1])
  redis.call('HSET', KEYS[1], 'purged', purged)
  redis.call('PEXPIRE', KEYS[1], ${TOMBSTONE_MS})
  return names`;

/** An entry, and how far its writer had read the log of purges. */
export interface PositionedEntry {
  readonly entry: StoredEntry;
  readonly position: number;
}

/** How entries are laid out in Redis. See docs/stored_formats.md. */
export class Entries {
  readonly #prefix: string;
  readonly #ttl: number;
  #backlog = 0;

  constructor(prefix: string, ttl: number) {
    this.#prefix = prefix;
    this.#ttl = ttl;
  }

  async read(link: Link, key: EntryKey): Promise<PositionedEntry | "damaged" | undefined> {
    const reply = await link.run("reads", READ, this.#keys(key), [key.name, this.#ttl]);
    if (!reply) return undefined;
    const [header, body] = reply as [Buffer, Buffer | null];
    const [, sum, checked = "", position, meta] = /^(\d+) ((\d+) (.*))$/s.exec(`${header}`) ?? [];
    // Copied, because the client's buffer also holds other replies.
    const bytes = new Uint8Array(body ?? []);
    if (checksum(key, { bytes, meta: checked }) === Number(sum)) {
      return { entry: { bytes, meta }, position: Number(position) };
    }
    // Redis evicts bytes and headers separately.
    return body ? "damaged" : undefined;
  }

  /** Returns whether the entry was stored. */
  async write(link: Link, key: EntryKey, { entry, position }: PositionedEntry): Promise<boolean> {
    const { bytes } = entry;
    if (this.#backlog > MAX_BACKLOG_BYTES) return false;
    const meta = `${position} ${entry.meta}`;
    const header = `${checksum(key, { bytes, meta })} ${meta}`;
    const body = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    const args = [key.name, this.#ttl, position, header, body];
    this.#backlog += body.length;
    try {
      const transferMs = this.#backlog / MIN_BYTES_PER_MS;
      const reply = await link.run("writes", WRITE, this.#keys(key), args, transferMs);
      if (reply instanceof Buffer) await this.#removeBytes(link, key.source, [reply]);
      return reply !== 0;
    } finally {
      this.#backlog -= body.length;
    }
  }

  async remove(link: Link, key: EntryKey): Promise<void> {
    await link.run("reads", REMOVE, this.#keys(key), [key.name]);
  }

  /** Removes a source's entries, and refuses writes from nodes that have not reached `position`. */
  async purge(link: Link, source: string, position: number): Promise<void> {
    const names = await link.run("reads", PURGE, [this.#headers(source)], [position]);
    await this.#removeBytes(link, source, names as Buffer[]);
  }

  /** Frees the memory of every entry, a few keys at a time. */
  async removeAll(link: Link): Promise<void> {
    for (const node of await link.masters()) {
      let cursor = "0";
      do {
        const scan = node.scan(cursor, "MATCH", `${this.#headers("*")}*`, "COUNT", 500);
        const [next, keys] = await link.within(scan);
        await Promise.all(keys.map((key) => link.send("reads", ["unlink", key])));
        cursor = next;
      } while (cursor !== "0");
    }
  }

  /** One command each, since one for several keys is refused while their slot moves. */
  async #removeBytes(link: Link, source: string, names: Buffer[]): Promise<void> {
    const keys = names.map((name) => `${this.#headers(source)}:${name}`);
    await Promise.all(keys.map((key) => link.send("reads", ["unlink", key])));
  }

  #headers(source: string): string {
    return `${this.#prefix}{${source}}`;
  }

  #keys({ source, name }: EntryKey): string[] {
    return [this.#headers(source), `${this.#headers(source)}:${name}`];
  }
}
