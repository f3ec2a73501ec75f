// These tests start the glide command. The package's suite runs them again on Node and on Bun.
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { descendantsOf, usageOf } from "../../bench/harness/usage.ts";
import { answerTo, pictureFolder, ROOT, spawnProgram, until } from "../proxy/support.ts";

/** The command line that stands for `glide`. */
export const GLIDE = JSON.parse(Deno.env.get("GLIDE_COMMAND") ?? "null") ??
  [Deno.execPath(), "run", "-A", `${ROOT}proxy/main.ts`];

export const glide = (args, options) => spawnProgram([...GLIDE, ...args], options);

/** `glide serve`, with FILES as its folder. It may fetch from loopback unless `hosts` says less. */
export async function serve(flags = [], { env, hosts = "127.0.0.1", cache } = {}) {
  const folder = pictureFolder();
  const program = glide([
    ...["serve", "--port", "0", "--dir", folder.pictures, "--allow-host", hosts, "--allow-private"],
    ...["--cache-dir", cache ?? folder.join("cache"), ...flags],
  ], { env });
  const base = await program.listening();
  const get = (path, headers, init) => answerTo(base + path, headers, init);
  return {
    ...program,
    base,
    port: Number(new URL(base).port),
    folder,
    get,
    load: (url, rest = "", headers = {}) =>
      get(`/image?${new URLSearchParams({ url })}&${rest}`, headers),
    metric: async (name) =>
      Number(new RegExp(`^glide_${name} (.+)`, "m").exec((await get("/metrics")).text)[1]),
    async [Symbol.asyncDispose]() {
      await program.stop("SIGKILL");
      folder[Symbol.dispose]();
    },
  };
}

/** A connection on which a test writes HTTP itself. */
export async function openSocket(port) {
  const socket = connect(port, "127.0.0.1");
  await new Promise((resolve) => socket.once("connect", resolve));
  const state = { text: "", error: undefined, isClosed: false };
  socket.on("error", (error) => state.error = error);
  const closed = new Promise((resolve) => socket.once("close", resolve))
    .then(() => state.isClosed = true);
  return Object.assign(state, {
    socket,
    closed,
    read: () => void socket.on("data", (chunk) => state.text += chunk.toString("latin1")),
    async [Symbol.asyncDispose]() {
      socket.destroy();
      await closed;
    },
  });
}

/** The status of the answer to a request whose target and Host are sent just as they are given. */
export async function rawStatus(port, target, host = "localhost") {
  await using client = await openSocket(port);
  client.read();
  client.socket.write(`GET ${target} HTTP/1.1\r\nHost: ${host}\r\nConnection: close\r\n\r\n`);
  await until(() => client.text.includes("\r\n"));
  return Number(client.text.split(" ")[1]);
}

/** The id of the first process that `parent` has started whose `file` in /proc matches. */
export async function childOf(parent, pattern, file = "cmdline") {
  const matches = (pid) => {
    try {
      return pattern.test(readFileSync(`/proc/${pid}/${file}`, "utf8"));
    } catch {
      return false;
    }
  };
  let child;
  await until(() => child = descendantsOf(parent).find(matches));
  return child;
}

/** The most MiB that a process and its children hold together until `work` has ended. */
export async function peakDuring(pid, work) {
  let peak = 0;
  const look = () => {
    const sizes = [pid, ...descendantsOf(pid)].map((each) => usageOf([each]).rssMiB || 0);
    peak = Math.max(peak, sizes.reduce((sum, size) => sum + size), usageOf([pid]).peakRssMiB || 0);
  };
  const timer = setInterval(look, 10);
  await work().finally(() => clearInterval(timer));
  look();
  return Math.round(peak);
}
