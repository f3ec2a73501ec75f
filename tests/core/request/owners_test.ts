import assert from "node:assert/strict";
import { GlideError, GlideUrl, Lifecycle } from "../../../mod.ts";
import { startOrigin } from "../../support/origin.ts";
import {
  broken,
  collectUntil,
  failureOf,
  Pic,
  ready,
  recorder,
  RED,
  rig,
  until,
} from "../../support/rig.ts";

/** One finished, one running and one failed request, with their logs emptied. */
async function threeRequests(t, manager, extra) {
  const [done, running, failed] = [ready("done"), new Pic("running"), broken("failed")]
    .map((pic) => manager.load(pic).into(recorder(extra)));
  await Promise.all([done.saw("ready:done"), failed.saw("failed"), t.fetchOf("running")]);
  const logs = () => [done, running, failed].map(({ log }) => log.splice(0).join(" "));
  logs();
  return logs;
}

/** A probe or a pressure source that the test speaks for. */
function manualSignal() {
  const signal = {
    watch: (say) => (signal.say = say, { [Symbol.dispose]: () => signal.say = undefined }),
  };
  return signal;
}

Deno.test("pausing stops running requests, and resuming begins all that are not done", async () => {
  await using t = rig();
  const logs = await threeRequests(t, t.glide.with());
  t.glide.with().pauseRequests();
  assert.deepEqual(logs(), ["", "cleared", ""]);
  assert.equal((await t.fetchOf("running")).signal.aborted, true);
  t.glide.with().resumeRequests();
  assert.deepEqual(logs(), ["", "started", "started"]);
});

Deno.test("pausing all frees finished images too, and resuming brings them back", async () => {
  await using t = rig();
  const logs = await threeRequests(t, t.glide.with());
  t.glide.with().pauseAllRequests();
  assert.deepEqual([logs(), t.glide.stats().active.entries], [["cleared", "cleared", ""], 0]);
  t.glide.with().resumeRequests();
  assert.deepEqual(logs(), ["ready:done", "started", "started"]);
});

Deno.test("a request made while paused only shows its placeholder, even if it is cached", async () => {
  await using t = rig();
  await t.load(ready("a")).preload();
  t.glide.with().pauseRequests();
  const target = t.load(ready("a")).placeholder("grey").into(recorder());
  assert.deepEqual([target.log, t.glide.with().isPaused], [["cleared:grey"], true]);
  t.glide.with().resumeRequests();
  assert.deepEqual(target.log, ["cleared:grey", "ready:a"]);
});

Deno.test("an owner's stop, start and destroy reach its requests and targets in order", async () => {
  await using t = rig();
  const page = new Lifecycle();
  const hooks = Object.fromEntries(
    ["onStart", "onStop", "onDestroy"].map((name) => [name, function () {
      this.log.push(name);
    }]),
  );
  const logs = await threeRequests(t, t.glide.with(page), hooks);
  page.stop();
  assert.deepEqual(logs(), ["onStop", "onStop cleared", "onStop"]);
  page.start();
  assert.deepEqual(logs(), ["onStart", "started onStart", "started onStart"]);
  page.destroy();
  page.start();
  assert.deepEqual(logs(), Array(3).fill("onDestroy cleared"));
  await t.idle();
  assert.deepEqual([t.glide.stats().active.entries, t.glide.stats().requests.tracked], [0, 0]);
});

Deno.test("with clearOnStop, stopping clears targets for good", async () => {
  await using t = rig({ clearOnStop: true });
  using page = new Lifecycle();
  const logs = await threeRequests(t, t.glide.with(page));
  page.stop();
  page.start();
  assert.deepEqual(logs(), ["cleared", "cleared", "cleared"]);
});

Deno.test("a submit waits through a pause, and rejects when its owner is destroyed", async () => {
  await using t = rig();
  const page = new Lifecycle();
  const [resumed, doomed] = ["a", "b"].map((name) =>
    t.glide.with(page).load(new Pic(name)).submit()
  );
  await t.fetchOf("a");
  page.stop();
  page.start();
  (await t.fetchOf("a", 2)).finish();
  assert.equal((await resumed).width, 40);
  page.destroy();
  const error = await failureOf(doomed);
  assert.deepEqual([error.code, error.message], [
    "CANCELLED",
    "Could not load the Pic: its owner was destroyed",
  ]);
});

Deno.test("a load for a destroyed owner is cancelled quietly", async () => {
  await using t = rig();
  const page = new Lifecycle();
  page.destroy();
  const target = t.glide.with(page).load(ready("a")).into(recorder());
  assert.equal(
    (await failureOf(t.glide.with(new Lifecycle({ parent: page })).load(ready("a")).submit())).code,
    "CANCELLED",
  );
  assert.deepEqual([target.log, t.fetches, t.reported], [[], [], []]);
});

Deno.test("any manager clears a target, and a new owner takes an equivalent request over", async () => {
  await using t = rig();
  const [first, second] = [new Lifecycle(), new Lifecycle()];
  const target = t.glide.with(first).load(new Pic("a")).into(recorder());
  t.glide.with(second).load(new Pic("a")).into(target);
  first.destroy();
  assert.deepEqual(target.log.splice(0), ["started", "cleared", "started"]);
  t.glide.with().clear(target);
  second.stop();
  second.start();
  assert.deepEqual(target.log, ["cleared"]);
});

Deno.test("only the recursive calls reach descendants, and none reach parents or siblings", async () => {
  await using t = rig();
  using root = new Lifecycle();
  const [owner, sibling] = [new Lifecycle({ parent: root }), new Lifecycle({ parent: root })];
  const grandchild = new Lifecycle({ parent: new Lifecycle({ parent: owner }) });
  const managers = [root, owner, sibling, grandchild].map((each) => t.glide.with(each));
  assert.equal(t.glide.with(owner), managers[1]);
  const after = (call) => (managers[1][call](), managers.map(({ isPaused }) => +isPaused).join(""));
  const calls = [
    "pauseRequests",
    "pauseRequestsRecursive",
    "resumeRequests",
    "resumeRequestsRecursive",
    "pauseAllRequestsRecursive",
  ];
  assert.deepEqual(calls.map(after), ["0100", "0101", "0001", "0000", "0101"]);
});

Deno.test("a child is started only while it and its parent both are, and dies with it", () => {
  const parent = new Lifecycle();
  const child = new Lifecycle({ parent });
  const heard = [];
  const listen = () =>
    child.addListener({
      onStart: () => heard.push("start"),
      onStop: () => heard.push("stop"),
      onDestroy: () => heard.push("destroy"),
    });
  listen();
  parent.stop();
  child.stop();
  parent.start();
  assert.deepEqual(heard.splice(0), ["start", "stop"]);
  listen()[Symbol.dispose]();
  child.start();
  parent.destroy();
  listen();
  assert.deepEqual(heard, ["stop", "start", "destroy", "destroy"]);
});

Deno.test("a plugin makes any object an owner", async () => {
  await using t = rig();
  class Screen {
    lifecycle = new Lifecycle();
  }
  t.glide.registry.addOwnerResolver((owner) =>
    owner instanceof Screen ? owner.lifecycle : undefined
  );
  const screen = new Screen();
  const load = t.glide.with(screen).load(new Pic("a")).submit();
  screen.lifecycle.destroy();
  assert.equal((await failureOf(load)).code, "CANCELLED");
});

Deno.test("coming back online restarts the unfinished requests of started owners only", async () => {
  await using t = rig();
  const probe = manualSignal();
  t.glide.registry.addConnectivityProbe(probe);
  const logs = await threeRequests(t, t.glide.with());
  using stopped = new Lifecycle();
  const asleep = t.glide.with(stopped).load(broken("asleep")).into(recorder());
  await asleep.saw("failed");
  stopped.stop();
  probe.say(true);
  probe.say(false);
  assert.deepEqual(logs(), ["", "", ""]);
  probe.say(true);
  assert.deepEqual([logs(), asleep.log], [["", "cleared started", "cleared started"], [
    "started",
    "failed",
  ]]);
  await t.fetchOf("running", 2);
});

Deno.test("an owner's own probe and pressure source concern its requests alone", async () => {
  await using t = rig({ pauseAllOnModerateTrim: true });
  const [connectivity, memoryPressure] = [manualSignal(), manualSignal()];
  const device = new Lifecycle({ connectivity, memoryPressure });
  const logs = await threeRequests(t, t.glide.with(new Lifecycle({ parent: device })));
  const bystander = t.load(broken("other")).into(recorder());
  await Promise.all([bystander.saw("failed"), t.load(ready("idle")).preload()]);
  connectivity.say(false);
  connectivity.say(true);
  assert.deepEqual(logs(), ["", "cleared started", "cleared started"]);
  memoryPressure.say("moderate");
  assert.deepEqual(logs(), ["cleared", "cleared", "cleared"]);
  assert.deepEqual([bystander.log, t.glide.stats().memoryCache.entries], [
    ["started", "failed"],
    2,
  ]);
  device.destroy();
  assert.deepEqual([connectivity.say, memoryPressure.say], [undefined, undefined]);
});

Deno.test("only an opted-in manager pauses, and only at the moderate level", async () => {
  await using t = rig();
  using page = new Lifecycle();
  const logs = await threeRequests(t, t.glide.with(page));
  t.glide.trimMemory("moderate");
  t.glide.with(page).setPauseAllOnModerateTrim(true);
  t.glide.trimMemory("complete");
  assert.deepEqual(logs(), ["", "", ""]);
  t.glide.trimMemory("moderate");
  assert.deepEqual([logs(), t.glide.stats().memoryCache.entries, t.glide.with().isPaused], [
    ["cleared", "cleared", ""],
    0,
    false,
  ]);
});

Deno.test("an outage is rechecked only for a started target, which replaces its error picture", async () => {
  await using t = rig();
  const rechecks = new Set();
  t.glide.registry.addConnectivityProbe({
    recheck: (
      _,
      onOver,
    ) => (rechecks.add(onOver), { [Symbol.dispose]: () => rechecks.delete(onOver) }),
  });
  const outage = { origin: "somewhere", isOver: () => Promise.resolve(false) };
  let isUp = false;
  const pic = new Pic("a", {
    loadData: () =>
      isUp
        ? Promise.resolve(RED)
        : Promise.reject(new GlideError("NETWORK", "no route", { outage })),
  });
  using page = new Lifecycle();
  await failureOf(t.glide.with(page).load(pic).submit());
  assert.equal(rechecks.size, 0);
  const target = t.glide.with(page).load(pic).error(ready("spare")).into(recorder());
  await target.saw("ready:spare");
  page.stop();
  assert.equal(rechecks.size, 0);
  page.start();
  await until(() => rechecks.size === 1);
  isUp = true;
  [...rechecks][0]();
  await target.saw("ready:a");
  assert.equal(rechecks.size, 0);
});

Deno.test("a picture arrives by itself when its stopped origin starts again", async () => {
  const gone = startOrigin(() => new Response(RED));
  await gone.stop();
  await using t = rig();
  const arrived = Promise.withResolvers();
  const target = t.load(gone.url()).into(recorder({ onResourceReady: arrived.resolve }));
  assert.equal((await until(() => target.error)).code, "NETWORK");
  await using _origin = startOrigin(() => new Response(RED), { port: gone.port });
  assert.equal((await arrived.promise).width, 40);
});

Deno.test("none of 10,000 destroyed owners is still reachable", async () => {
  await using t = rig();
  using parent = new Lifecycle();
  await t.load(ready("cached")).preload();
  t.load(new Pic("slow")).preload();
  const refs = [];
  const useOwner = (index) => {
    const controller = new AbortController();
    const owner = index % 2 ? controller.signal : new Lifecycle({ parent });
    const manager = t.glide.with(owner);
    const target = manager.load(index % 3 ? ready("cached") : new Pic("slow")).into(recorder());
    refs.push(...[owner, manager, target].map((each) => new WeakRef(each)));
    if (index % 2) controller.abort();
    else owner.destroy();
  };
  for (let index = 0; index < 10_000; index++) useOwner(index);
  await collectUntil(() => refs.every((ref) => !ref.deref()));
  assert.equal(t.glide.stats().requests.tracked, 1);
});

Deno.test("a cancelled load is named by its address, without the query", async () => {
  await using t = rig();
  const load = t.load(new GlideUrl("http://127.0.0.1:1/a.png?token=1")).submit({
    signal: AbortSignal.abort(),
  });
  assert.equal(
    (await failureOf(load)).message,
    "Could not load http://127.0.0.1:1/a.png?…: its signal was aborted",
  );
});
