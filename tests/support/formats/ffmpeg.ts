import { findProgram, skipWithout } from "../needs.ts";
import { tempDir } from "../temp_dir.ts";
import { join } from "./binary.ts";

/** Test options for whatever makes or reads a file with ffmpeg. */
export const needsFfmpeg = { ignore: skipWithout("ffmpeg", findProgram("ffmpeg")) };

/** Runs ffmpeg and returns the file that it writes, whose `name` chooses the container. */
export async function ffmpeg(args, name, input = new Uint8Array()) {
  using dir = tempDir();
  await Deno.writeFile(dir.join("input"), input);
  const { success, stderr } = await new Deno.Command("ffmpeg", {
    args: ["-v", "error", ...args.split(" ").filter(Boolean), name],
    cwd: dir.path,
  }).output();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
  return await Deno.readFile(dir.join(name));
}

/** A video of RGBA `frames`, `rate` a second. */
export function video(frames, name, args = "-pix_fmt yuv420p", rate = 10) {
  const [{ width, height }] = frames;
  const input = `-f rawvideo -pix_fmt rgba -s ${width}x${height} -r ${rate} -i input`;
  return ffmpeg(`${input} ${args}`, name, join(...frames.map(({ data }) => data)));
}
