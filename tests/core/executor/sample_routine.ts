import process from "node:process";
import { isMainThread } from "node:worker_threads";

let held;

/** Does what its input says, and tells where it ran. */
export default {
  module: import.meta.url,
  name: "sample",
  baseBytes: 2 ** 20,
  inlineMicroseconds: 100,
  load: () => ({ bytes, spin, fail, fill } = {}) => {
    while (spin);
    if (fail) throw new Error(fail);
    if (fill) {
      held = new Uint8Array(fill).fill(1);
      for (const end = performance.now() + 50; performance.now() < end;) held[0]++;
    }
    return { pid: process.pid, isMainThread, bytes: bytes?.reverse().subarray(1) };
  },
};
