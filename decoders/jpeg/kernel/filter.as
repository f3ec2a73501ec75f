// The weights of a resize along one axis. It is libvips's: the means of whole runs of samples down
// to between two and four times the size, and then Lanczos's filter with three lobes.
import { allocate, create } from "./memory";

export const WEIGHT_BITS = 14;
/** libvips cuts its weights to this many steps, which darkens a picture by a trace. We match that. */
const LIBVIPS_STEPS: f32 = 4096;

@unmanaged
export class Filter {
  results: i32;
  /** How many pairs of samples each result is made of. */
  pairs: i32;
  /** For each result, the index of its first pair, and then two 16-bit weights for each pair. */
  rows: usize;
  /** What a sum starts with, so that it is rounded. */
  start: i32;
}

/** A filter from `samples` to `results`, each of which covers `shrink` samples. */
export function createFilter(samples: i32, results: i32, shrink: f64): Filter {
  const run = max(1, i32(shrink / 2)), reach = 3 * shrink / run;
  const allPairs = (samples + 1) / 2;
  const filter = create<Filter>();
  filter.results = results;
  // libvips rounds the means too, and those of an even run upwards on the whole.
  filter.start = (1 << WEIGHT_BITS >> 1) + (run % 2 ? 0 : (1 << WEIGHT_BITS >> 1) / run);
  filter.pairs = min(allPairs, i32(ceil(2 * reach)) * run / 2 + 1);
  filter.rows = allocate(results * 4 * (1 + filter.pairs));
  const ofMeans = allocate(4 * i32(ceil(2 * reach))), ofSamples = allocate(8 * filter.pairs);
  for (let result = 0; result < results; result++) {
    const centre = (result + 0.5) * shrink / run - 0.5;
    const from = i32(floor(centre - reach)) + 1, to = i32(ceil(centre + reach));
    const firstPair = max(0, min(allPairs - filter.pairs, from * run >> 1));
    let total: f32 = 0;
    for (let mean = from; mean < to; mean++) {
      const weight = lanczos(f32(3 * (mean - centre) / reach));
      store<f32>(ofMeans + 4 * (mean - from), weight);
      total += weight;
    }
    for (let mean = from; mean < to; mean++) {
      const share = load<f32>(ofMeans + 4 * (mean - from)) / total;
      const weight = trunc(share * LIBVIPS_STEPS) / f32(run);
      // The mean at an edge stands for those beyond it, and the last sample fills the last run.
      const start = max(0, min((samples - 1) / run, mean)) * run;
      for (let sample = start; sample < start + run; sample++) {
        const at = ofSamples + 4 * (min(samples - 1, sample) - 2 * firstPair);
        store<f32>(at, load<f32>(at) + weight);
      }
    }
    const row = rowOfFilter(filter, result);
    store<i32>(row, firstPair);
    // Rounding the running sum keeps the errors from adding up.
    let sum: f32 = 0, given = 0;
    for (let tap = 0; tap < 2 * filter.pairs; tap++) {
      sum += load<f32>(ofSamples + 4 * tap);
      store<f32>(ofSamples + 4 * tap, 0);
      const due = i32(nearest(sum / LIBVIPS_STEPS * f32(1 << WEIGHT_BITS)));
      store<i16>(row + 2 * tap, due - given, 4);
      given = due;
    }
  }
  return filter;
}

/** The last result stands for any after it. */
export function rowOfFilter(filter: Filter, result: i32): usize {
  return filter.rows + min(result, filter.results - 1) * 4 * (1 + filter.pairs);
}

function lanczos(x: f32): f32 {
  if (abs(x) < 1e-4) return 1;
  const angle = x * Mathf.PI / 3, sine = Mathf.sin(angle);
  return sine * sine * (3 - 4 * sine * sine) / (3 * angle * angle);
}
