import assert from "node:assert/strict";
import { crossFade, GlideError } from "../../mod.ts";
import { pixelAt, solid } from "../support/pictures.ts";
import { tempDir } from "../support/temp_dir.ts";
import { connect, until } from "./peer.ts";
import { startBridge, startPictures } from "./stage.ts";

const RED = [255, 0, 0, 255];
const BLUE = [0, 0, 255, 255];
const PHOTO = "content://photos/1";

async function supply(peer, colour) {
  const { transfer } = await peer.next("read");
  peer.send("content", { transfer, last: true, payload: await solid(8, 8, colour) });
}

Deno.test("Deno code lists nested owners and drives an exposed view", async () => {
  await using pictures = startPictures();
  const exposed = Promise.withResolvers();
  await using stage = startBridge({ onView: exposed.resolve });
  await using peer = await connect(stage);
  peer.send("owner", { owner: 2, parent: 1, name: "Gallery" });
  peer.send("start", { owner: 2 });
  peer.expose(1, "hero", { owner: 2, width: 30, height: 20 });
  const view = await exposed.promise;
  const [application, fragment] = stage.bridge.devices[0].owners;
  assert.equal(fragment.parent, application);
  assert.equal(fragment.view("hero"), view);
  assert.throws(() => fragment.view("other"), { code: "NOT_FOUND" });

  stage.glide.with(fragment).load(pictures.url("red")).transition(crossFade(80)).into(view);
  const { width, height, fade, payload } = await peer.next("picture");
  assert.deepEqual([width, height, fade, await pixelAt(payload)], [30, 20, 80, RED]);

  peer.send("destroy", { owner: 1 });
  await until(() => fragment.state === "destroyed");
  assert.deepEqual([stage.bridge.devices[0].owners, fragment.views], [[], []]);
  assert.equal(stage.glide.stats().active.entries, 0);
});

Deno.test("a slow device holds up its own loads, most urgent first, and nobody else's", async () => {
  await using pictures = startPictures();
  await using stage = startBridge({ limits: { maxInFlight: 1 } });
  await using slow = await connect(stage);
  await using other = await connect(stage);
  slow.load(1, pictures.url("red"));
  slow.load(2, pictures.url("blue"));
  slow.load(3, pictures.url("white"));
  slow.load(4, pictures.url("black"), { priority: "high" });
  await slow.next("picture");
  slow.send("clear", { target: 1 });
  slow.send("clear", { target: 2 });
  await slow.sync();
  other.load(1, pictures.url("yellow"));
  await other.next("picture");
  assert.deepEqual(Object.keys(pictures.seen), ["red", "yellow"]);

  slow.send("ack", { target: 1 });
  assert.equal((await slow.next("picture")).target, 4);
  slow.send("ack", { target: 4 });
  assert.equal((await slow.next("picture")).target, 3);
  assert.equal(pictures.seen.blue, undefined);
});

Deno.test("stopped owners, failures and listeners that take an outcome use up no turn", async () => {
  await using pictures = startPictures();
  const listeners = [{ onLoadFailed: () => true }];
  await using stage = startBridge({ limits: { maxInFlight: 1 }, glide: { listeners } });
  await using peer = await connect(stage);
  pictures.stall("red");
  pictures.remove("white");
  peer.send("owner", { owner: 2, name: "Page" });
  peer.send("start", { owner: 2 });
  peer.load(1, pictures.url("red"), { owner: 2 });
  peer.load(2, pictures.url("red"), { owner: 2 });
  peer.load(3, pictures.url("white"));
  peer.load(4, pictures.url("blue"));
  peer.send("stop", { owner: 2 });
  assert.equal((await peer.next("picture")).target, 4);
});

Deno.test("a view that has yet to take a picture gets only the newest of the later ones", async () => {
  await using stage = startBridge();
  await using peer = await connect(stage);
  peer.expose(1, "hero");
  await peer.sync();
  const [owner] = stage.bridge.devices[0].owners;
  for (const colour of ["red", "white", "blue"]) {
    const request = stage.glide.with(owner).load(await solid(8, 8, colour));
    await new Promise((done) =>
      request.listener({ onResourceReady: () => done() }).into(owner.view("hero"))
    );
  }
  await peer.sync();
  assert.deepEqual(await pixelAt((await peer.next("picture")).payload), RED);
  assert.deepEqual(peer.inbox, []);
  peer.send("ack", { target: 1 });
  assert.deepEqual(await pixelAt((await peer.next("picture")).payload), BLUE);
});

Deno.test("past its budget a device pins no more pictures, and keeps showing them", async () => {
  await using pictures = startPictures();
  await using stage = startBridge({ limits: { maxHeldBytes: 1 } });
  await using peer = await connect(stage);
  peer.load(1, pictures.url("red"));
  await peer.next("picture");
  assert.equal(stage.glide.stats().active.entries, 1);
  peer.send("ack", { target: 1 });
  peer.send("clear", { target: 2 });
  await peer.sync();
  assert.equal(stage.glide.stats().active.entries, 0);
  assert.deepEqual(peer.inbox, []);
});

Deno.test("a device's network and memory concern its own requests, and no shared cache", async () => {
  await using pictures = startPictures();
  await using stage = startBridge({ glide: { pauseAllOnModerateTrim: true } });
  await using first = await connect(stage);
  await using second = await connect(stage);
  await stage.glide.with().load(pictures.url("white")).submit();
  pictures.remove("red");
  for (const peer of [first, second]) {
    peer.load(1, pictures.url("red"));
    await peer.next("failed");
  }
  pictures.release("red");
  first.send("network", { online: false });
  first.send("network", { online: true });
  await first.next("cleared");
  await first.next("picture");
  first.send("ack", { target: 1 });
  second.load(2, pictures.url("blue"));
  assert.equal((await second.next("picture")).target, 2);
  second.send("ack", { target: 2 });

  for (const level of ["moderate", "complete"]) first.send("trim", { level });
  await first.next("cleared");
  await second.sync();
  assert.deepEqual(second.inbox, []);
  assert.equal(stage.glide.stats().memoryCache.entries, 2);

  // The application never stops, so it resumes when any other owner starts.
  first.send("owner", { owner: 2, parent: 1, name: "Activity" });
  first.send("start", { owner: 2 });
  assert.equal((await first.next("picture")).dataSource, "memory-cache");
});

Deno.test("two devices with one URI each get their own content, and none is stored", async () => {
  using folder = tempDir();
  const diskCache = { directory: folder.path };
  await using stage = startBridge({ format: "png", glide: { diskCache } });
  await using first = await connect(stage);
  await using second = await connect(stage);
  for (const peer of [first, second]) peer.load(1, PHOTO, { local: true });
  await supply(first, "red");
  assert.deepEqual(await pixelAt((await first.next("picture")).payload), RED);
  await supply(second, "blue");
  assert.deepEqual(await pixelAt((await second.next("picture")).payload), BLUE);

  for (const device of stage.bridge.devices) device.disconnect();
  await until(() => stage.glide.stats().diskCache.pendingWrites === 0);
  const { active, memoryCache, intermediates, diskCache: disk } = stage.glide.stats();
  assert.deepEqual([active, memoryCache, intermediates, disk].map((it) => it.entries), [
    0,
    0,
    0,
    0,
  ]);
});

Deno.test("an upload is abandoned when it is cleared, too large or too slow", async () => {
  const defaults = (request) => request.timeout({ idle: 1000 });
  await using stage = startBridge({ glide: { limits: { maxSourceBytes: 10 }, defaults } });
  await using peer = await connect(stage);
  const endings = [
    [undefined, () => peer.send("clear", { target: 1 })],
    ["LIMIT_EXCEEDED", (it) => peer.send("content", { ...it, payload: new Uint8Array(11) })],
    ["TIMEOUT", () => {}],
  ];
  for (const [index, [code, end]] of endings.entries()) {
    peer.load(index + 1, PHOTO, { local: true });
    const { transfer } = await peer.next("read");
    end({ transfer, last: false });
    assert.equal((await peer.next("abandon")).transfer, transfer);
    if (code) assert.equal((await peer.next("failed")).code, code);
  }
});

Deno.test("a picture says how long the device may keep it", async () => {
  await using pictures = startPictures();
  await using stage = startBridge();
  await using peer = await connect(stage);
  peer.load(1, pictures.url("red?cache=max-age=600"));
  const { maxAge } = await peer.next("picture");
  assert.ok(maxAge > 500_000 && maxAge <= 600_000, `${maxAge}`);
  peer.load(2, pictures.url("red?cache=no-store"));
  assert.equal((await peer.next("picture")).maxAge, 0);
  peer.load(3, pictures.url("red?cache=max-age=0,s-maxage=600"));
  assert.equal((await peer.next("picture")).maxAge, 0);
});

Deno.test("a plugin's own error stays on the host, and a hook's drops no device", async () => {
  const logged = [];
  const { error } = console;
  using _restore = { [Symbol.dispose]: () => console.error = error };
  console.error = (...words) => logged.push(words.join(" "));
  const onConnect = () => Promise.reject(new GlideError("NOT_FOUND", "no such user"));
  await using stage = startBridge({ onConnect });
  stage.glide.registry.replaceDecoder(Uint8Array, {
    decode() {
      throw new Error("a secret of the host");
    },
  });
  await using peer = await connect(stage);
  peer.load(1, PHOTO, { local: true });
  await supply(peer, "red");
  assert.doesNotMatch((await peer.next("failed")).message, /secret/);
  assert.match(logged[0], /onConnect failed.*no such user/);
});
