import { Glide } from "../../mod.ts";
import { pixelAt, solid } from "../support/pictures.ts";

export const RED = await solid(40, 20, "red");
export const BLUE = await solid(40, 20, "blue");

export const newGlide = (options = {}) => new Glide({ diskCache: false, ...options });

/** "red" or "blue", for a result or the promise of one. */
export async function colourOf(image) {
  const pixel = await pixelAt(await image);
  return { "255,0,0,255": "red", "0,0,255,255": "blue" }[pixel.join()] ?? pixel.join();
}

export const redirect = (location, status = 302, headers = {}) =>
  new Response(null, { status, headers: { location, ...headers } });

/** A server on loopback that answers in raw bytes: `respond(socket, head, count)` for each request. */
export function startRawOrigin(respond) {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const open = new Set();
  const tasks = [];
  const origin = {
    heads: [],
    connections: 0,
    port: listener.addr.port,
    url: (path = "/") => `http://127.0.0.1:${origin.port}${path}`,
    async [Symbol.asyncDispose]() {
      listener.close();
      for (const socket of open) socket.end();
      await accepting;
      await Promise.all(tasks);
    },
  };
  async function serve(connection) {
    const socket = {
      async write(data) {
        let rest = typeof data === "string" ? new TextEncoder().encode(data) : data;
        while (rest.length > 0) rest = rest.subarray(await connection.write(rest));
      },
      end: () => open.delete(socket) && connection.close(),
    };
    open.add(socket);
    const buffer = new Uint8Array(16_384);
    const next = () => connection.read(buffer).catch(() => null);
    for (let length; open.has(socket) && (length = await next());) {
      origin.heads.push(new TextDecoder().decode(buffer.subarray(0, length)));
      // A write fails when the client has left, which several tests are about.
      await Promise.try(respond, socket, origin.heads.at(-1), origin.heads.length).catch(() => {});
    }
    socket.end();
    origin.onClose?.();
  }
  const accepting = (async () => {
    for await (const connection of listener) {
      origin.connections++;
      tasks.push(serve(connection));
    }
  })();
  return origin;
}

export const head = (length, extra = "") =>
  `HTTP/1.1 200 OK\r\ncontent-length: ${length}\r\n${extra}\r\n`;

/** Runs a program that has `Glide` and the rest of mod.ts as `glide`, and gives what it printed. */
export async function runScript(source, { flags = ["-A"], env = {}, command = "run" } = {}) {
  const file = await Deno.makeTempFile({ suffix: ".js" });
  const root = new URL("../../", import.meta.url);
  await Deno.writeTextFile(file, `import * as glide from "${root}mod.ts";\n${source}`);
  try {
    const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
      args: [
        command,
        "--no-prompt",
        "--config",
        new URL("deno.json", root).pathname,
        ...flags,
        file,
      ],
      env: { NO_COLOR: "1", ...env },
    }).output();
    const [out, errors] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
    if (code !== 0) throw new Error(`The script failed:\n${out}${errors}`);
    return out.trim();
  } finally {
    await Deno.remove(file);
  }
}

/** Moves `Date.now` forward, as time passing would, until it is disposed of. */
export function movableClock() {
  const real = Date.now;
  let offset = 0;
  Date.now = () => real() + offset;
  return {
    advance: (seconds) => offset += 1000 * seconds,
    [Symbol.dispose]: () => Date.now = real,
  };
}
