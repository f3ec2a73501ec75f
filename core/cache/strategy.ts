import type { DataSource, DiskCacheStrategy } from "../options.ts";

/** What a disk cache strategy reads, and after which kinds of load it writes. */
export interface StrategyRules {
  readonly readsData: boolean;
  readonly readsResults: boolean;
  writesData(from: DataSource): boolean;
  /** `worthIt` is true for a compact result, and for one that was made from another key's data. */
  writesResult(from: DataSource, worthIt: boolean): boolean;
}

const never = () => false;
const always = () => true;
const ifRemote = (from: DataSource) => from === "remote";

export const STRATEGIES: Record<DiskCacheStrategy, StrategyRules> = {
  automatic: {
    readsData: true,
    readsResults: true,
    writesData: ifRemote,
    writesResult: (from, worthIt) => worthIt || from === "local",
  },
  all: { readsData: true, readsResults: true, writesData: ifRemote, writesResult: always },
  data: {
    readsData: true,
    readsResults: false,
    writesData: (from) => from === "remote" || from === "local",
    writesResult: never,
  },
  resource: { readsData: false, readsResults: true, writesData: never, writesResult: always },
  none: { readsData: false, readsResults: false, writesData: never, writesResult: never },
};
