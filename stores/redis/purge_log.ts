import type { Buffer } from "node:buffer";
import { ALL } from "../pending_deletes.ts";
import { KnownPurges, MAX_KEPT_PURGES } from "./known_purges.ts";
import type { Link, Traffic } from "./link.ts";

const PAGE = 500;
/** The longest wait for a new record. */
const LISTEN_MS = 3000;
/** Redis rounds a wait up to its next tenth of a second. */
const ROUNDING_MS = 100;

// A position is Redis's clock in microseconds, forced to rise. Each record repeats the position of
// the last purge of everything, so that trimming never loses it. XTRIM comes first because a script
// that has begun to write may go on when Redis is full.
const PRELUDE = `
  local log = KEYS[1]
  local time = redis.call('TIME')
  local now = time[1] * 1000000 + time[2]
  local function text(number) return string.format('%.0f', number) end
  local function position(record) return tonumber(string.match(record[1], '%d+')) end
  local function newest() return redis.call('XREVRANGE', log, '+', '-', 'COUNT', 1)[1] end
  local function append(source, node, known)
    redis.call('XTRIM', log, 'MAXLEN', '~', ${MAX_KEPT_PURGES})
    local last = newest()
    local at = text(math.max(now, known + 1, last and position(last) + 1 or 0))
    local cleared = (source == '${ALL}' or not last) and at or last[2][6]
    redis.call('XADD', log, at .. '-0', 'source', source, 'node', node, 'cleared', cleared)
    return at
  end`;

const APPEND = `${PRELUDE}
  return append(ARGV[1], ARGV[2], tonumber(ARGV[3]))`;

// A log that is missing, or that has lost records from its end (Redis came back from a snapshot,
// or a replica that was behind took over), may have lost purges, so nothing stored can be trusted.
const READ = `${PRELUDE}
  local known = tonumber(ARGV[1])
  local whole = redis.call('XRANGE', log, ARGV[1], ARGV[1])[1]
  if not whole then
    local first = redis.call('XRANGE', log, '-', '+', 'COUNT', 1)[1]
    if not first or (position(first) < known and tonumber(newest()[2][6]) < known) then
      append('${ALL}', '', known)
    end
  end
  local records = redis.call('XRANGE', log, text(known + 1), '+', 'COUNT', ${PAGE})
  return { text(now), whole and 1 or 0, records }`;

type Reply = [now: Buffer, whole: 0 | 1, records: [id: Buffer, fields: Buffer[]][]];

/** The fleet's purges in one order, as a Redis stream that each node follows. */
export class PurgeLog {
  readonly known = new KnownPurges();
  readonly #key: string;
  readonly #node = crypto.randomUUID().slice(-12);
  readonly #onPurge: (source: string | undefined) => void;
  #position = 0;

  constructor(key: string, onPurge: (source: string | undefined) => void) {
    this.#key = key;
    this.#onPurge = onPurge;
  }

  /** The last record that this node has acted on. */
  get position(): number {
    return this.#position;
  }

  /** Tells the fleet of the purge of a source, or of {@linkcode ALL}, and returns its position. */
  async append(link: Link, source: string): Promise<number> {
    const args = [source, this.#node, this.#position];
    return Number(await link.run("reads", APPEND, [this.#key], args));
  }

  /** Resolves when there is a new record, or after a short while. */
  async listen(link: Link): Promise<void> {
    const from = ["STREAMS", this.#key, this.#position];
    await link.send(
      "purges",
      ["xread", "COUNT", 1, "BLOCK", LISTEN_MS, ...from],
      LISTEN_MS + ROUNDING_MS,
    );
  }

  /** Like {@linkcode catchUp}, in one plain command while the log ends where we last saw it end. */
  async check(link: Link, lane: Traffic): Promise<void> {
    const from = this.#position;
    const records = await link.send(lane, ["xrange", this.#key, from, "+", "COUNT", 2]) as Reply[2];
    if (records.length !== 1 || parseInt(String(records[0][0])) !== from) {
      await this.catchUp(link, lane);
    }
  }

  /**
   * Applies every record after {@linkcode position}. A node that has just `started` reports none of
   * them: its memory cache is empty, and only purges after a load's start affect that load.
   */
  async catchUp(link: Link, lane: Traffic, started = false): Promise<void> {
    for (let more = true; more;) {
      const from = this.#position;
      const [now, whole, records] = await link.run(lane, READ, [this.#key], [from]) as Reply;
      more = records.length === PAGE;
      for (const [id, fields] of records) {
        const position = parseInt(String(id));
        if (position <= this.#position) continue;
        const [, source, , node, , cleared] = fields.map(String);
        const age = !started ? 0 : node === "" ? Infinity : (Number(now) - position) / 1000;
        const receivedAt = Date.now() - Math.max(age, 0);
        const gap = (!whole && this.#position === from) || Number(cleared) === position;
        if (gap) this.known.add(ALL, Number(cleared), receivedAt);
        this.known.add(source, position, receivedAt);
        this.#position = position;
        if (started) continue;
        const ours = node === this.#node;
        if (gap && !(ours && source === ALL)) this.#onPurge(undefined);
        else if (!ours) this.#onPurge(source);
      }
    }
  }
}
