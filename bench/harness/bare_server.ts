// The least that a Deno server can do: a fetch and one sharp call for a miss, a Map lookup for a
// hit. It checks nothing, bounds nothing, logs nothing and writes baseline JPEG.
import sharp from "sharp";

sharp.cache(false);
const answers = new Map<string, { bytes: BodyInit; init: ResponseInit }>();

async function render(url: string): Promise<Response> {
  const query = Object.fromEntries(new URL(url).searchParams);
  const source = await (await fetch(query.url)).bytes();
  const bytes = await sharp(source).autoOrient()
    .resize({ width: Number(query.w), withoutEnlargement: true })
    .toFormat(query.f as "jpeg", { quality: Number(query.q) })
    .toBuffer() as Uint8Array<ArrayBuffer>;
  const init = { headers: { "content-type": `image/${query.f}` } };
  answers.set(url, { bytes, init });
  return new Response(bytes, init);
}

Deno.serve({ hostname: "127.0.0.1", port: Number(Deno.args[0]) }, ({ url }) => {
  const hit = answers.get(url);
  return hit ? new Response(hit.bytes, hit.init) : render(url);
});
