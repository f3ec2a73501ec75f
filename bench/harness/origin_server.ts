// Serves the nth file at /<token>/<n>.<extension>. The token is appended to the file, where decoders
// ignore it, so no cache keyed by content can tell that two sources show the same picture. A token
// that starts with "truncated" gets half of the file.
const [port, ...paths] = Deno.args;
const files = paths.map((path) => Deno.readFileSync(path));
const lastModified = new Date(Date.now() - 3_600_000).toUTCString();

Deno.serve({ hostname: "127.0.0.1", port: Number(port) }, ({ url, method }) => {
  const [, token, index, extension] = /\/(\w+)\/(\d+)\.(\w+)$/.exec(url) ?? [];
  const file = files[Number(index)];
  if (!file) return new Response("No such photo", { status: 404 });
  const length = token.startsWith("truncated") ? file.length >> 1 : file.length;
  const headers = {
    "content-type": extension === "png" ? "image/png" : "image/jpeg",
    "content-length": `${length + token.length}`,
    "cache-control": "public, max-age=86400",
    "last-modified": lastModified,
    "etag": `"${token}"`,
  };
  if (method === "HEAD") return new Response(null, { headers });
  const body = new Uint8Array(length + token.length);
  body.set(file.subarray(0, length));
  body.set(new TextEncoder().encode(token), length);
  return new Response(body, { headers });
});
