// A site that serves its own pages and mounts the image proxy under /images.
//
//   deno run -A examples/hono_proxy.ts ./photos [port]
import { Hono } from "hono";
import { html } from "hono/html";
import { createProxy } from "../proxy/mod.ts";
import { srcset } from "../proxy/srcset.ts";

const [directory = ".", port = "8000"] = Deno.args;
const app = new Hono();

app.route("/images", createProxy({ directory, presets: { tile: { fit: "cover", radius: 12 } } }));

app.get("/", async (context) => {
  const files = await Array.fromAsync(Deno.readDir(directory));
  const tiles = files
    .filter(({ name }) => /^[^.].*\.(jpe?g|png|webp|gif|avif|heic)$/i.test(name))
    .map(({ name }) => {
      const img = srcset(name, { base: "/images", preset: "tile", w: 300, h: 200 });
      return html`
        <img src="${img.src}" srcset="${img.srcset}" alt="${name}">
      `;
    });
  return context.html(html`<!DOCTYPE html><title>Gallery</title><h1>Gallery</h1>${tiles}`);
});

Deno.serve({ hostname: "127.0.0.1", port: Number(port) }, app.fetch);
