// Run by `deno task test:android`. The Java tests steer the real bridge and an origin through the
// control server here.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { fileURLToPath } from "node:url";
import { VERSION } from "../../android/protocol.ts";
import { crossFade } from "../../mod.ts";
import { findProgram, skipWithout } from "../support/needs.ts";
import { startOrigin } from "../support/origin.ts";
import { solid } from "../support/pictures.ts";
import { startBridge, startPictures, TOKEN } from "./stage.ts";

function startControl() {
  let pictures, running, options, rogue, heard;
  const stop = async () => {
    if (rogue?.readyState === WebSocket.OPEN) rogue.close();
    await running?.[Symbol.asyncDispose]();
    await pictures?.[Symbol.asyncDispose]();
  };
  const pathOf = (owner) => (owner.parent ? `${pathOf(owner.parent)}/` : "") + owner.name;
  const commands = {
    async reset({ format }) {
      await stop();
      heard = [];
      pictures = startPictures();
      options = { format, heartbeat: 5000, glide: { pauseAllOnModerateTrim: true } };
      running = startBridge(options);
      return { url: running.url, token: TOKEN, origin: pictures.url("") };
    },
    stall: ({ name }) => pictures.stall(name),
    remove: ({ name }) => pictures.remove(name),
    release: ({ name }) => pictures.release(name),
    "stop-bridge": () => running[Symbol.asyncDispose](),
    "start-bridge"() {
      running = startBridge({ ...options, port: running.server.port });
    },
    drive({ name }) {
      const owner = running.bridge.devices[0].owners.find((owner) => owner.views.length > 0);
      running.glide.with(owner).load(pictures.url(name)).format(options.format)
        .transition(crossFade(50)).into(owner.view("hero"));
    },
    /** A PNG with enough after its end to need several chunks. */
    async file({ name }) {
      const bytes = Buffer.concat([await solid(40, 40, name), Buffer.alloc(600_000)]);
      return { hex: bytes.toString("hex") };
    },
    "rogue-send": ({ name }) => rogue.send(name),
    state() {
      const { bridge, glide, disconnects, server } = running;
      const { requests, active, jobs, memoryCache } = glide.stats();
      const owners = bridge.devices.flatMap((device) => device.owners);
      const origin = Object.entries(pictures.seen).flatMap(([name, counts]) =>
        Object.entries(counts).map(([what, count]) => [`${name} ${what}`, count])
      );
      return {
        devices: bridge.devices.map(({ name, online }) => `${name} ${online}`).join(),
        owners: owners.map((owner) => `${pathOf(owner)} ${owner.state}`).join(),
        views: owners.flatMap(({ views }) => views)
          .map((view) => `${view.name} ${Object.values(view.getSize()).join("x")}`).join(),
        requests: requests.tracked,
        active: active.entries,
        cached: memoryCache.entries,
        jobs,
        handshakes: server.requests.length,
        disconnects: disconnects.join(),
        heard: heard.join(),
        ...Object.fromEntries(origin),
      };
    },
  };
  const server = startOrigin(async (request) => {
    const { pathname, searchParams } = new URL(request.url);
    if (pathname !== "/rogue") {
      const answer = await commands[pathname.slice(1)](Object.fromEntries(searchParams));
      return Response.json(answer ?? {});
    }
    // A bridge that says whatever a test tells it to.
    const { socket, response } = Deno.upgradeWebSocket(request, { protocol: VERSION });
    const log = heard;
    socket.onmessage = ({ data }) => log.push(data.length ? JSON.parse(data).type : "content");
    socket.onclose = ({ code }) => log.push(code);
    rogue = socket;
    return response;
  });
  return { url: server.url(), [Symbol.asyncDispose]: () => stop().then(server.stop) };
}

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

Deno.test({
  name: "the Java client passes its tests on Android's framework, against the real bridge",
  ignore: skipWithout("a JDK and Maven", findProgram("javac") && findProgram("mvn")),
  async fn() {
    await using control = startControl();
    const { code } = await new Deno.Command("mvn", {
      args: [
        "--batch-mode",
        "--no-transfer-progress",
        `--file=${path("../../android/client/pom.xml")}`,
        `-Dglide.harness=${control.url}`,
        `-Dglide.vectors=${path("protocol_vectors.json")}`,
        ...Deno.args,
        "package",
      ],
      stdin: "null",
    }).spawn().status;
    assert.equal(code, 0, "Maven failed");
  },
});
