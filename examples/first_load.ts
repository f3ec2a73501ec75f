// Makes a 400 × 300 WebP of a picture from a URL or a file.
//
//   deno run -A examples/first_load.ts <url or path> [thumbnail.webp]
import { Glide, GlideError } from "../mod.ts";

const [source, destination = "thumbnail.webp"] = Deno.args;

try {
  const { resource: image, dataSource } = await Glide.with()
    .load(source)
    .override(400, 300)
    .centerCrop()
    .format("webp")
    .execute();
  await Deno.writeFile(destination, image.bytes);
  // Run it again, and the disk cache answers.
  console.log(`${destination}: ${image.width}x${image.height} ${image.format} from ${dataSource}`);
} catch (error) {
  if (!(error instanceof GlideError)) throw error;
  console.error(`${error.code}: ${error.message}`);
  Deno.exitCode = 1;
}
