import assert from "node:assert/strict";
import { join } from "../../support/formats/binary.ts";
import { needsFfmpeg } from "../../support/formats/ffmpeg.ts";
import { runProgram } from "../../support/formats/run_program.ts";
import { tempDir } from "../../support/temp_dir.ts";

const files = [join("\0\0\0\x10ftypisom\0\0\0\0")];
const LOAD = `await new Glide({ diskCache: false }).with().load(files[0]).submit()
  .catch((error) => console.log(error.code, error.message));`;

Deno.test("without ffmpeg, the error says what to install", async () => {
  using empty = tempDir();
  const printed = await runProgram(LOAD, { files, env: { PATH: empty.path } });
  assert.match(printed, /^UNSUPPORTED_FORMAT .*apt install ffmpeg/);
});

Deno.test("without leave to run ffmpeg, the error names the flag", needsFfmpeg, async () => {
  const printed = await runProgram(LOAD, { files, flags: ["-R", "-E", "--allow-ffi"] });
  assert.match(printed, /^UNSUPPORTED_FORMAT .*--allow-run=ffmpeg/);
});
