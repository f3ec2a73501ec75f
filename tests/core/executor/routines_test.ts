import assert from "node:assert/strict";
import process from "node:process";
import sharp from "sharp";
import { Glide, mapSharp, runProgram, runRoutine } from "../../../mod.ts";
import { runDeno } from "../../support/script.ts";
import { tempDir } from "../../support/temp_dir.ts";
import sample from "./sample_routine.ts";
import { inLoad } from "./support.ts";

const MIB = 2 ** 20;
const newGlide = (options) =>
  new Glide({ diskCache: false, memory: { maxBytes: 2048 * MIB }, ...options });
const placeOf = ({ pid, isMainThread }) =>
  pid !== process.pid ? "helper" : isMainThread ? "here" : "Worker";
const [IN_WORKER, IN_HELPER] = [{ bytes: MIB }, { bytes: MIB, isUnbounded: true }];

Deno.test("a plugin's routine runs here, in a Worker or in a helper, as its cost says", async () => {
  await using glide = newGlide();
  for (
    const [cost, place] of [
      [{ microseconds: 50 }, "here"],
      [{ microseconds: 50_000 }, "Worker"],
      [{}, "Worker"],
      [{ microseconds: 3e6 }, "helper"],
      [{ microseconds: 50, isUnbounded: true }, "helper"],
    ]
  ) {
    const output = await inLoad(
      glide,
      (context) => runRoutine(sample, {}, { bytes: MIB, ...cost }, context),
    );
    assert.equal(placeOf(output), place, JSON.stringify(cost));
  }
});

Deno.test("bytes go to a routine and back, and the caller's stay as they were", async () => {
  await using glide = newGlide();
  const bytes = Uint8Array.of(1, 2, 3, 4).subarray(1);
  for (const cost of [IN_WORKER, IN_HELPER]) {
    const output = await inLoad(glide, (context) => runRoutine(sample, { bytes }, cost, context));
    assert.deepEqual([[...output.bytes], [...bytes]], [[3, 2], [2, 3, 4]]);
  }
});

Deno.test("a routine inside a compute uses that work's slot and helper", async () => {
  await using glide = newGlide({ concurrency: { cpu: 1 } });
  for (const [microseconds, place] of [[1000, "Worker"], [3e6, "helper"]]) {
    const output = await inLoad(
      glide,
      (context) =>
        context.compute(64 * MIB, () => runRoutine(sample, {}, IN_WORKER, context), {
          microseconds,
        }),
    );
    assert.equal(placeOf(output), place);
  }
});

Deno.test("either deadline stops an endless routine, and the next one runs", async () => {
  await using glide = newGlide({ concurrency: { cpu: 1 } });
  for (const cost of [IN_WORKER, IN_HELPER]) {
    for (const option of ["decodeTimeout", "renderTimeout"]) {
      await assert.rejects(
        inLoad(glide, (context) => runRoutine(sample, { spin: true }, cost, context), {
          build: (request) => request[option](300),
        }),
        { code: "TIMEOUT", message: new RegExp(option) },
      );
    }
    assert.ok(await inLoad(glide, (context) => runRoutine(sample, {}, cost, context)));
  }
});

Deno.test("what a routine throws fails its load, and one that cannot load says so", async () => {
  await using glide = newGlide();
  for (const cost of [IN_WORKER, IN_HELPER]) {
    await assert.rejects(
      inLoad(glide, (context) => runRoutine(sample, { fail: "no luck" }, cost, context)),
      {
        code: "PLUGIN_FAILED",
        message: /no luck/,
      },
    );
    const source = 'export default { load: () => import("node:no-such-package") }';
    const module = `data:text/javascript,${source}`;
    const broken = { ...(await import(module)).default, module, name: "broken reader" };
    await assert.rejects(inLoad(glide, (context) => runRoutine(broken, {}, cost, context)), {
      code: "PLUGIN_FAILED",
      message: /the broken reader could not start.*no-such-package/,
    });
  }
});

Deno.test("a routine in the program's main module never starts the program again", async () => {
  using temp = tempDir();
  const [mod, support] = ["../../../mod.ts", "./support.ts"].map((path) =>
    JSON.stringify(import.meta.resolve(path))
  );
  await Deno.writeTextFile(
    temp.join("main.ts"),
    `import { Glide, runRoutine } from ${mod};
    import { inLoad } from ${support};
    Deno.writeTextFileSync(${JSON.stringify(temp.join("starts"))}, "+", { append: true });
    const doubler = { module: import.meta.url, name: "doubler", load: () => (n) => 2 * n };
    export default doubler;
    const onEvent = ({ type, message }) => type === "warning" && console.log(message);
    const glide = new Glide({ diskCache: false, onEvent });
    console.log(await inLoad(glide, (context) => runRoutine(doubler, 21, { bytes: 0, isUnbounded: true }, context)));`,
  );
  const [warning, answer] = await runDeno([
    "run",
    "-A",
    "--config=deno.json",
    temp.join("main.ts"),
  ]);
  assert.match(warning, /doubler runs on the main thread.*main module/);
  assert.deepEqual([answer, await Deno.readTextFile(temp.join("starts"))], ["42", "+"]);
});

const script = (code, input = []) => ({
  command: Deno.execPath(),
  args: ["eval", "--no-config", code],
  input,
  read: (stdout) => new Response(stdout).text(),
});

Deno.test("a load that is started from inside another's turn is not cancelled with it", async () => {
  await using glide = newGlide();
  const [leaving, left] = [new AbortController(), Promise.withResolvers()];
  let other;
  const first = inLoad(glide, (context) =>
    context.compute(MIB, async () => {
      other = inLoad(glide, async (own) => {
        await left.promise;
        return runRoutine(sample, {}, IN_WORKER, own);
      });
      leaving.abort();
      await other.catch(() => {});
    }), { signal: leaving.signal });
  await assert.rejects(first);
  left.resolve();
  assert.equal(placeOf(await other), "Worker");
});

Deno.test("a routine runs with a context that a plugin's own test has made", async () => {
  await using _glide = newGlide(); // Closing it ends the idle Worker.
  const context = { signal: new AbortController().signal, compute: (_, work) => work(), warn() {} };
  assert.equal(placeOf(await runRoutine(sample, {}, IN_WORKER, context)), "Worker");
});

Deno.test("a slow mapSharp may give a pipeline that is fed by a stream", async () => {
  await using glide = newGlide();
  // At low priority, less work counts as long.
  const slow = mapSharp(
    "slow",
    (image) => image.png().pipe(sharp()).resize(600).median(31),
  );
  const dot = { data: new Uint8Array(4 * 40 * 40), width: 40, height: 40 };
  const load = (step) => glide.with().load(dot).asBitmap().priority("low").transform(step).submit();
  assert.equal((await load(slow)).width, 600);
});

Deno.test("a mapSharp is charged for the part that it cuts out and enlarges", async () => {
  await using glide = newGlide({ limits: { maxPixels: 1_000_000 } });
  const tall = { data: new Uint8Array(4 * 100 * 4000), width: 100, height: 4000 };
  const part = mapSharp(
    "part",
    (image) => image.extract({ left: 0, top: 0, width: 50, height: 50 }).resize(500),
  );
  const { width, height } = await glide.with().load(tall).asBitmap().transform(part).submit();
  assert.deepEqual([width, height], [500, 500]);
});

Deno.test("a plugin's program gets its input, and gives its output, log and exit code", async () => {
  await using glide = newGlide();
  const echo = script(
    'console.log(await new Response(Deno.stdin.readable).text()); console.error("done"); Deno.exit(3)',
    ["a", "b"].map((text) => new TextEncoder().encode(text)),
  );
  assert.deepEqual(
    await inLoad(glide, (context) => runProgram(echo, { bytes: 200 * MIB }, context)),
    { output: "ab\n", log: "done\n", code: 3 },
  );
});

Deno.test("a program is killed at its deadline, and a missing one is named", async () => {
  await using glide = newGlide();
  const run = (program, build) =>
    inLoad(glide, (context) => runProgram(program, { bytes: 200 * MIB }, context), { build });
  await assert.rejects(run(script("for (;;);"), (request) => request.decodeTimeout(200)), {
    code: "TIMEOUT",
  });
  await assert.rejects(run({ ...script(""), command: "no-such-program" }), {
    code: "PLUGIN_FAILED",
    message: /no-such-program could not start/,
  });
});

/** Starts work that keeps its CPU slot until `finish` is called. */
function occupy(glide, cost, build) {
  const [started, finished] = [Promise.withResolvers(), Promise.withResolvers()];
  const done = inLoad(
    glide,
    ({ compute }) => compute(cost.bytes, () => (started.resolve(), finished.promise), cost),
    { build },
  );
  return { started: started.promise, finish: finished.resolve, done };
}

Deno.test("work of a second or so leaves a slot to quick work, however much of it waits", async () => {
  await using glide = newGlide({ concurrency: { cpu: 3 } });
  const slow = Array.from({ length: 6 }, () => occupy(glide, { bytes: MIB, microseconds: 1e6 }));
  await Promise.all(slow.slice(0, 2).map(({ started }) => started));
  assert.equal(
    await inLoad(glide, ({ compute }) => compute(MIB, () => Promise.resolve("quick"))),
    "quick",
  );
  for (const { finish } of slow) finish();
  await Promise.all(slow.map(({ done }) => done));
});

Deno.test("long work and work of a second or so together leave a slot to quick work", async () => {
  await using glide = newGlide({ concurrency: { cpu: 3 } });
  const slow = [3e6, 1e6, 1e6, 3e6].map((microseconds) =>
    occupy(glide, { bytes: MIB, microseconds })
  );
  const cpu = () => glide.stats().queues.cpu;
  while (cpu().running + cpu().waiting < slow.length) await new Promise(setImmediate);
  assert.deepEqual(cpu(), { running: 2, waiting: 2 });
  await inLoad(glide, ({ compute }) => compute(MIB, () => Promise.resolve("quick")));
  for (const { finish } of slow) finish();
  await Promise.all(slow.map(({ done }) => done));
});

Deno.test("queueTimeout ends the wait of costly work, and leaves quick work to wait its turn", async () => {
  await using glide = newGlide({ concurrency: { cpu: 1 } });
  const first = occupy(glide, { bytes: MIB });
  await first.started;
  const impatient = (request) => request.queueTimeout(20);
  const quick = occupy(glide, { bytes: MIB }, impatient);
  await assert.rejects(occupy(glide, { bytes: MIB, microseconds: 3e6 }, impatient).done, {
    code: "OVERLOADED",
    message: /waited more than 20 ms.*queueTimeout/,
  });
  for (const { finish } of [first, quick]) finish();
  await Promise.all([first.done, quick.done]);
});

Deno.test("pixels that a load holds are taken from the memory of other work", async () => {
  await using glide = newGlide({ concurrency: { cpu: 4, cpuBytes: 400 * MIB } });
  const [held, released] = [Promise.withResolvers(), Promise.withResolvers()];
  const holder = inLoad(glide, async ({ hold }) => {
    held.resolve(await hold(200 * MIB));
    await released.promise;
  });
  await held.promise;
  const [a, b] = [0, 1].map(() => occupy(glide, { bytes: 120 * MIB }));
  await a.started;
  while (glide.stats().queues.cpu.running + glide.stats().queues.cpu.waiting < 2) {
    await new Promise(setImmediate);
  }
  assert.deepEqual(glide.stats().queues.cpu, { running: 1, waiting: 1 });
  released.resolve();
  await Promise.all([holder, b.started]);
  for (const { finish } of [a, b]) finish();
  await Promise.all([a.done, b.done]);
});

Deno.test("held pixels do not make quick work wait behind heavy work that they leave no room for", async () => {
  await using glide = newGlide({ concurrency: { cpu: 4, cpuBytes: 100 * MIB } });
  const [held, released] = [Promise.withResolvers(), Promise.withResolvers()];
  const holder = inLoad(glide, async ({ hold }) => {
    held.resolve(await hold(50 * MIB));
    await released.promise;
  });
  await held.promise;
  const running = [];
  for (const cost of [{ bytes: MIB }, { bytes: 80 * MIB, microseconds: 1e6 }, { bytes: MIB }]) {
    running.push(occupy(glide, cost));
    await running.at(-1).started;
  }
  released.resolve();
  for (const { finish } of running) finish();
  await Promise.all([holder, ...running.map(({ done }) => done)]);
});
