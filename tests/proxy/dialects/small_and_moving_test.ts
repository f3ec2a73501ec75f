import assert from "node:assert/strict";
import sharp from "sharp";
import { startProxy } from "../support.ts";

const frames = ["red", "blue"].map((fill) =>
  new TextEncoder().encode(
    `<svg width="30" height="20"><circle cx="15" cy="10" r="8" fill="${fill}"/></svg>`,
  )
);
const CLEAR_GIF = await sharp(frames, { join: { animated: true } }).gif().toBuffer();

const IPX = [
  "median_9",
  "median",
  "dilate_15",
  "erode_15",
  "clahe_100_100",
  "blur_20",
  "blur",
  "sharpen",
  "sharpen_9_1",
  "normalize",
  "trim_10",
  "opacity_0.5&b_red",
  "threshold_9",
  "extend_9_9_9_9_mirror",
  "kernel_nearest",
  "rotate_30",
];
const THUMBOR = [
  "blur(2)",
  "round_corner(9,0,0,0)",
  "saturation(2)",
  "grayscale()",
  "sharpen(2,1,true)",
  "fill(auto)",
  "watermark(logo.png,repeat,center,20)",
];

Deno.test("every filter works on a tiny picture, and on an animation whose size changes after it", async () => {
  await using proxy = startProxy({ dialects: ["ipx", "thumbor=/t"] });
  await Deno.writeFile(proxy.folder.join("pictures", "clear.gif"), CLEAR_GIF);
  const paths = [
    ...IPX.flatMap((filter) =>
      ["w_4", "w_1", "s_9x1"].map((size) => `/_ipx/${size}&${filter}/clear.gif`)
    ),
    ...THUMBOR.flatMap((filter) =>
      ["", "1x1/", "fit-in/40x9/"].map((size) =>
        `/t/unsafe/${size}filters:${filter}:rotate(90):${filter}:proportion(0.5)/clear.gif`
      )
    ),
  ];
  const failures = [];
  for (const path of paths) {
    const { status } = await proxy.get(path);
    if (status !== 200) failures.push(`${status} ${path} ${proxy.logs.at(-1).error}`);
  }
  assert.deepEqual(failures, []);
  const turned = await (await proxy.get("/t/unsafe/filters:blur(2):rotate(90)/clear.gif")).image();
  assert.deepEqual([turned.size, turned.frames], [[20, 30], 2]);
});
