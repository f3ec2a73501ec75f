import sharp from "sharp";

const profiles = new Map<string, Promise<Uint8Array>>();

/** One of sharp's built-in ICC profiles, so that both decoders agree on colour. */
export function builtInProfile(name: "srgb" | "cmyk"): Promise<Uint8Array> {
  if (!profiles.has(name)) profiles.set(name, extract(name));
  return profiles.get(name)!;
}

async function extract(name: string): Promise<Uint8Array> {
  const dot = sharp({ create: { width: 1, height: 1, channels: 3, background: "white" } });
  const carrier = await dot.toColourspace(name).withIccProfile(name).jpeg().toBuffer();
  return new Uint8Array((await sharp(carrier).metadata()).icc!);
}
