import type { Routine } from "../../core/executor/routine.ts";
import { readBytes } from "../../core/platform.ts";
import type { MagickJob, MagickReply } from "./magick_job.ts";

// PNG and JPEG are here because a BMP can hold either.
const POLICY = `<policymap>
  <policy domain="delegate" rights="none" pattern="*"/>
  <policy domain="coder" rights="none" pattern="*"/>
  <policy domain="coder" rights="read" pattern="{HEIC,AVIF,BMP,ICO,JXL,TIFF,JP2,J2K,PSD,DNG,PNG,JPEG}"/>
</policymap>`;

const routine: Routine<MagickJob, MagickReply> = {
  module: import.meta.url,
  name: "ImageMagick decoder",
  baseBytes: 64 * 2 ** 20,
  async load() {
    const magick = await import("@imagemagick/magick-wasm");
    const { readFrames } = await import("./read_frames.ts");
    const wasm = new URL(import.meta.resolve("@imagemagick/magick-wasm/magick.wasm"));
    const configuration = magick.ConfigurationFiles.default;
    configuration.policy.data = POLICY;
    await magick.initializeImageMagick(await readBytes(wasm), configuration);
    return (job: MagickJob) => {
      try {
        return { frames: readFrames(job) };
      } catch (error) {
        if (error instanceof magick.MagickError) return { complaint: error.message };
        throw error;
      }
    };
  },
};

export default routine;
