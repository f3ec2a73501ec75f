import { workerData } from "node:worker_threads";

/**
 * Where the Worker starts. It is this module, and not a path in a string, so that whatever follows
 * imports (`deno pack`, `deno compile`, `deno cache`) takes the Worker's code along.
 */
export const WORKER_URL: URL = new URL(import.meta.url);

if (workerData === WORKER_URL.href) import("./serve_jobs.ts").then(({ serveJobs }) => serveJobs());
