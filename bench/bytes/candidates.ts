import type { ServerName } from "../harness/servers.ts";

export const WIDTH = 640;
const CHROME = "image/avif,image/webp,image/apng,image/svg+xml,image/*,*/*;q=0.8";

/** One way to ask one server for a picture. */
export interface Candidate {
  readonly label: string;
  readonly server: ServerName;
  readonly flags?: string[];
  path(source: string): string;
  /** The same picture, lossless. Each server is scored against its own, as their resizes differ. */
  exactPath(source: string): string;
}

function glide(label: string, query: string, ...flags: string[]): Candidate {
  const path = (query: string) => (source: string) =>
    `/image?url=${encodeURIComponent(source)}&w=${WIDTH}${query}`;
  return { label, server: "glide", flags, path: path(query), exactPath: path("&f=png&lossless") };
}

function ipx(label: string, modifiers: string): Candidate {
  const path = (modifiers: string) => (source: string) =>
    `/autoorient,w_${WIDTH}${modifiers}/${source}`;
  return { label, server: "ipx", path: path(modifiers), exactPath: path(",f_png") };
}

function thumbor(label: string, filters: string): Candidate {
  const path = (filters: string) => (source: string) =>
    `/unsafe/${WIDTH}x0/filters:no_upscale()${filters}/${encodeURIComponent(source)}`;
  return { label, server: "thumbor", path: path(filters), exactPath: path(":format(png)") };
}

/** What the others' bytes are measured against. */
export const BASELINE = glide("glide, `f=webp&q=80`", "&f=webp&q=80");
export const REFINED = glide("glide, `--refine`", "", "--refine");
export const AUTOMATIC = ["jpeg", "webp", "avif"].map((format) =>
  glide(`glide, \`f=${format}&q=auto\``, `&f=${format}&q=auto`)
);

export const CANDIDATES: readonly Candidate[] = [
  BASELINE,
  glide("glide", ""),
  glide("glide, `--avif`", "", "--avif"),
  REFINED,
  ...AUTOMATIC,
  ipx("ipx", ""),
  ipx("ipx, `f_auto`", ",f_auto"),
  thumbor("thumbor", ""),
  thumbor("thumbor, `format(webp)`", ":format(webp)"),
];

/** The body at `url`, as Chrome would ask for it. */
export async function download(url: string): Promise<Uint8Array> {
  const response = await fetch(url, { headers: { accept: CHROME } });
  if (response.ok) return await response.bytes();
  throw new Error(`${url} gave ${response.status}: ${await response.text()}`);
}
