import { createHash } from "node:crypto";
import sharp, { type Sharp } from "sharp";
import type { Size } from "../../mod.ts";
import type { Answer } from "./client.ts";
import type { Photo } from "./photos.ts";
import { meanError, ssim } from "./similarity.ts";

/** Loose enough for any server's resampling, but fails a different or rotated picture. */
const MIN_SSIM = 0.7;
const MAX_MEAN_ERROR = 12;

/** What is wrong with an answer, or else its SSIM. */
export type Verdict = { readonly fault: string } | { readonly ssim: number };

interface Pixels extends Size {
  readonly data: Uint8Array;
}

/** Compares answers with a lossless resize of their photo. Equal answers are decoded once. */
export class Checker {
  readonly #originals = new Map<Photo, Promise<Pixels>>();
  readonly #references = new Map<string, Promise<Pixels>>();
  readonly #verdicts = new Map<string, Promise<Verdict>>();

  async check(answer: Answer): Promise<Verdict> {
    const { source: { photo }, width, format } = answer.job;
    const verdict = await this.#verdictOf(answer);
    if ("ssim" in verdict) return verdict;
    return { fault: `${photo.name} as ${format}, ${width} wide: ${verdict.fault}` };
  }

  #verdictOf(answer: Answer): Verdict | Promise<Verdict> {
    const { job: { source, width, format }, status, headers, bytes } = answer;
    if (status !== 200) {
      return { fault: `status ${status}: ${new TextDecoder().decode(bytes.subarray(0, 300))}` };
    }
    const type = headers.get("content-type");
    if (type !== `image/${format}`) return { fault: `its Content-Type is ${type}` };
    const digest = createHash("sha1").update(bytes).digest("hex");
    return this.#verdicts.getOrInsertComputed(
      `${source.photo.name} ${width} ${format} ${digest}`,
      () => this.#compare(answer).catch((error) => ({ fault: `it does not decode: ${error}` })),
    );
  }

  async #compare({ job, bytes }: Answer): Promise<Verdict> {
    const { photo } = job.source;
    const { format, compression } = await sharp(bytes).metadata();
    if ((compression === "av1" ? "avif" : format) !== job.format) {
      return { fault: `its bytes are ${format}` };
    }
    const got = await pixelsOf(sharp(bytes).autoOrient());
    const width = Math.min(job.width, photo.width);
    const height = Math.round(photo.height * width / photo.width);
    if (got.width !== width || Math.abs(got.height - height) > 1) {
      return { fault: `it is ${got.width}x${got.height}, not ${width}x${height}` };
    }
    const { data } = await this.#reference(photo, got);
    const [score, error] = [ssim(got.data, data, got), meanError(got.data, data)];
    if (score >= MIN_SSIM && error <= MAX_MEAN_ERROR) return { ssim: score };
    return {
      fault: `it is another picture (SSIM ${score.toFixed(2)}, mean error ${error.toFixed(1)})`,
    };
  }

  /** Made from the full decode, so that it shares no server's shortcuts. */
  #reference(photo: Photo, { width, height }: Size): Promise<Pixels> {
    return this.#references.getOrInsertComputed(`${photo.name} ${width}x${height}`, async () => {
      const { data, ...size } = await this.#originals
        .getOrInsertComputed(photo, () => pixelsOf(sharp(photo.bytes).autoOrient()));
      const original = sharp(data, { raw: { ...size, channels: 3 } });
      return await pixelsOf(original.resize(width, height, { fit: "fill" }));
    });
  }
}

async function pixelsOf(image: Sharp): Promise<Pixels> {
  const { data, info: { width, height } } = await image.removeAlpha().toColourspace("srgb").raw()
    .toBuffer({ resolveWithObject: true });
  return { data, width, height };
}
