import {
  Bitmap,
  type DecodeContext,
  GlideError,
  type PixelRequest,
  type PixelSource,
  type Rectangle,
  runRoutine,
  type Size,
} from "../../mod.ts";
import type { Failure, PageInfo, PageJob } from "./page_job.ts";
import routine from "./routine.ts";

/** What the fonts and shapes of a usual page take. A page that needs more is tried with more. */
const PAGE_BYTES = 16 * 2 ** 20;
/** Most pages take far less. Counted as heavy work, endless ones cannot take every CPU slot. */
const MICROSECONDS = 500_000;
/** PDFium takes the size of the whole page in 32-bit integers, and adds to them. */
const LONGEST_SIDE = 2 ** 30;

/** One page of a PDF, which can be drawn at any size. */
export class PdfPage implements PixelSource {
  private constructor(
    readonly file: Uint8Array,
    readonly number: number,
    readonly info: PageInfo,
  ) {}

  /** Measures the page with this `number`, from 1, once for all its sizes. */
  static async open(file: Uint8Array, number: number, context: DecodeContext): Promise<PdfPage> {
    const info = await context.share(
      `pdf:page:${number}`,
      (context) => run<PageInfo>({ file, number }, 0, context),
    );
    return new PdfPage(file, number, info);
  }

  read({ size }: PixelRequest, context: DecodeContext): Promise<Bitmap> {
    return this.drawPart({ left: 0, top: 0, width: 1, height: 1 }, size, context);
  }

  async drawPart(part: Rectangle, size: Size, context: DecodeContext): Promise<Bitmap> {
    const { file, number, info: { imagePixels } } = this;
    checkPixels("the drawing", size.width * size.height, context);
    checkPixels("a picture on the page", imagePixels, context);
    const [width, height] = [size.width / part.width, size.height / part.height].map(Math.round);
    if (Math.max(width, height) > LONGEST_SIDE) {
      throw new GlideError("LIMIT_EXCEEDED", "the page is enlarged too far; ask for a larger part");
    }
    const place = {
      left: -Math.round(part.left * width),
      top: -Math.round(part.top * height),
      width,
      height,
    };
    const job = { file, number, canvas: { width: size.width, height: size.height, place } };
    const { data } = await run<{ data: Uint8Array }>(job, 4 * imagePixels, context);
    return new Bitmap({ data, ...size });
  }
}

function checkPixels(subject: string, pixels: number, { limits }: DecodeContext): void {
  if (pixels <= limits.maxPixels) return;
  const message = `${subject} has ${pixels} pixels and the limit is ${limits.maxPixels}; ` +
    "raise limits.maxPixels to allow it";
  throw new GlideError("LIMIT_EXCEEDED", message);
}

/** Runs a job in the helper process, and throws its failure. */
async function run<Reply extends object>(
  job: PageJob,
  imageBytes: number,
  context: DecodeContext,
): Promise<Reply> {
  const outputBytes = job.canvas ? 4 * job.canvas.width * job.canvas.height : 0;
  const reply = await runRoutine(routine, job, {
    // The file and the canvas are each held in PDFium's memory and outside it.
    bytes: PAGE_BYTES + 2 * (job.file.length + outputBytes) + imageBytes,
    microseconds: MICROSECONDS,
    inputBytes: job.file.length,
    outputBytes,
    isRough: true,
    isUnbounded: true,
  }, context).catch((error) => {
    if (error instanceof GlideError || context.signal.aborted) throw error;
    const message = "the PDF is too damaged or too complex to draw; export it again";
    throw new GlideError("CORRUPT_IMAGE", message, { causes: [error] });
  }) as Reply | Failure;
  if ("message" in reply) throw new GlideError(reply.code, reply.message);
  return reply;
}
