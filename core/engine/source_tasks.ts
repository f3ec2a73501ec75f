import {
  type Freshness,
  isFresh,
  isPublic,
  isWithdrawal,
  lastingAtLeast,
} from "../cache/freshness.ts";
import { digestBytes, type SourceKey } from "../cache/keys.ts";
import { newest, type SourceState } from "../cache/source_state.ts";
import type { DataSource } from "../options.ts";
import { type FetchAnswer, fetchData, type FetchRequest } from "./fetch.ts";
import { SourceClaim } from "../tasks/source_claim.ts";
import { SOURCE_READS } from "../tasks/scheduler.ts";
import { forget, type Services } from "./services.ts";
import type { Task, Work } from "../tasks/task.ts";

/** A source's data, or with no data the news that it has not changed. */
export interface SourceData {
  readonly data: unknown;
  readonly state: SourceState;
  readonly dataSource: DataSource;
  /** When the reading began, by this machine's clock. */
  readonly startedAt: number;
  /** Whether it came with no length, so that its end may be that of a broken connection. */
  readonly mayBeCut?: boolean;
  /** Stores a public state, and the data too if `withData`. Call it once the data has proved good. */
  keep?(withData: boolean): void;
}

/** Which source to ask, and on whose behalf. */
export interface SourceRequest extends Omit<FetchRequest, "check"> {
  readonly key: SourceKey;
  /** The `order` of the task that asks. Any answer that came after it is current enough for it. */
  readonly askedAt: number;
  /** The expired state to check. */
  readonly check?: SourceState;
  /** Whether the store is to hear of a check's answer, and that the source is gone. */
  readonly usesStore: boolean;
  /** Whether to leave the download to another machine that is at it. */
  readonly inTurn?: boolean;
}

const NO_BYTES = new Uint8Array();
/** A state that no copy was made from, and that so retires them all. */
const GONE = { version: "gone", freshness: { expiresAt: 0 } };

/** Reads a source from the data cache, once for all the sizes that wait. */
export function readingOf(
  services: Services,
  key: SourceKey,
  isDependency: boolean,
): Work<SourceData | undefined> {
  const { caches, scheduler, budget } = services;
  return {
    key: `read:${isDependency}|${key.id}`,
    groups: [key.group],
    stillServes: (read) => read !== undefined && isLatest(services, key, read),
    async run(task) {
      const claim = new SourceClaim(scheduler, task, isDependency);
      const state = caches.stateOf(key) ?? (await caches.disk!.get(key.entry("state")))?.state;
      await claim.reserve(Math.min(state?.bytes ?? 0, budget.largestSource));
      const turn = { ...SOURCE_READS, borrows: true };
      const read = await scheduler.disk.run(task, turn, () => readStored(services, key));
      claim.settle(read?.data);
      return read;
    },
  };
}

/** Asks a source's fetcher, once for all the loads that would ask it the same way. */
export function fetchingOf(services: Services, request: SourceRequest): Work<SourceData> {
  const { key, options: { timeout, minTtl }, check, inTurn = false, isDependency, askedAt } =
    request;
  return {
    key: `fetch:${timeout?.idle}|${timeout?.total}|${minTtl}|${isDependency}|${inTurn}|` +
      `${check?.version}|${check && request.usesStore}|${key.id}`,
    groups: [key.group],
    stillServes: (answer, endedAt) =>
      (endedAt > askedAt || isFresh(answer.state.freshness)) && isLatest(services, key, answer),
    run: (task) => (inTurn ? fetchInTurn : fetchSource)(services, task, request),
  };
}

function isLatest({ caches }: Services, key: SourceKey, { state }: SourceData): boolean {
  return newest(caches.stateOf(key), state).version === state.version;
}

async function readStored({ caches }: Services, key: SourceKey): Promise<SourceData | undefined> {
  const startedAt = Date.now();
  const entry = await caches.disk!.get(key.entry("data"));
  return entry &&
    { data: entry.bytes, state: entry.state, dataSource: "data-disk-cache", startedAt };
}

/** Downloads only if no other machine does. The others wait until the data is stored. */
async function fetchInTurn(
  services: Services,
  task: Task,
  request: SourceRequest,
): Promise<SourceData> {
  const giveUp = await services.caches.disk!.lease(request.key.entry("data"), task.signal);
  const release = () => void services.tasks.background(giveUp());
  task.on("release", release);

  const stored = await readStored(services, request.key);
  if (stored && isFresh(stored.state.freshness) && isLatest(services, request.key, stored)) {
    release();
    new SourceClaim(services.scheduler, task, false).settle(stored.data);
    return stored;
  }
  const fetched = await fetchSource(services, task, request);
  return {
    ...fetched,
    keep(withData) {
      fetched.keep!(withData);
      release();
    },
  };
}

async function fetchSource(
  services: Services,
  task: Task,
  request: SourceRequest,
): Promise<SourceData> {
  const { caches } = services;
  const { key, fetcher: { dataSource }, options: { minTtl }, check: expired, usesStore } = request;
  const startedAt = Date.now();
  const learn = (answer: Omit<SourceState, "checkedAt">): SourceState => {
    // This answer is the latest, whatever the clocks that stamped the others said.
    const previous = Math.max(expired?.checkedAt ?? 0, caches.stateOf(key)?.checkedAt ?? 0);
    const state = { ...answer, checkedAt: Math.max(Date.now(), previous + 1) };
    return task.detached ? state : caches.learn(key, state);
  };
  const written = new Set<string>();
  const write = (name: "state" | "data", bytes: Uint8Array, state: SourceState) => {
    // A local source is cheap to ask again, so its state is not worth a write.
    if (name === "state" && dataSource === "local") return;
    if (task.detached || written.has(name) || !isPublic(state.freshness)) return;
    written.add(name);
    caches.disk!.put(
      key.entry(name),
      { bytes: bytes as Uint8Array<ArrayBuffer>, state },
      startedAt,
    );
  };

  const claim = new SourceClaim(
    services.scheduler,
    task,
    request.isDependency,
    request.fetcher.host,
  );
  let fetched: FetchAnswer;
  try {
    fetched = await fetchData(services, task, { ...request, check: expired?.freshness }, claim);
  } catch (error) {
    if (isWithdrawal(error)) await dropSource(services, request);
    throw error;
  }
  const { data, mayBeCut } = fetched;
  const version = data === undefined ? expired!.version : await versionOf(data, fetched.freshness);
  const bytes = data instanceof Uint8Array ? data.length : expired?.bytes;
  const freshness = minTtl && dataSource === "remote"
    ? lastingAtLeast(minTtl, fetched.freshness)
    : fetched.freshness;
  task.throwIfReleased();
  const state = learn({ version, freshness, bytes });
  if (expired && usesStore) {
    // A state that stays off the disk cannot retire what the disk holds from before.
    const retires = isPublic(expired.freshness) && !isPublic(freshness);
    write("state", NO_BYTES, retires ? { ...GONE, checkedAt: state.checkedAt - 1 } : state);
  }
  const keep = (withData: boolean) => {
    write("state", NO_BYTES, state);
    if (!withData || !(data instanceof Uint8Array)) return;
    write("data", data, state);
    claim.outlast(caches.disk!.written(key.entry("data")));
  };
  return { data, state, dataSource, startedAt, mayBeCut, keep };
}

/** Drops every copy of a source that is gone or refused, under every signature and on every node. */
async function dropSource(
  services: Services,
  { key, fetcher, check, usesStore }: SourceRequest,
): Promise<void> {
  const { caches } = services;
  const disk = usesStore && fetcher.dataSource === "remote" ? caches.disk : undefined;
  // Anyone can ask for missing names, so only a source that was once cached costs a deletion.
  if (!(check ?? caches.stateOf(key) ?? await disk?.get(key.entry("state")))) return;
  forget(services, key.group);
  // A store that fails has counted that, and the load has an error of its own to report.
  await disk?.delete(key.group).catch(() => {});
}

async function versionOf(data: unknown, { expiresAt }: Freshness): Promise<string> {
  if (data instanceof Uint8Array) return await digestBytes(data);
  // Other data cannot be compared, so only a source that never expires counts as unchanged.
  return expiresAt === undefined ? "constant" : crypto.randomUUID();
}
