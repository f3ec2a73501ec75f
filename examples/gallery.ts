// A scrolling gallery whose requests follow its owner. Two tiles are reused for every row, as a list
// view would; nothing is cancelled or cleaned up by hand.
//
//   deno run -A examples/gallery.ts
import { type EncodedImage, Glide, Lifecycle, type ResourceInfo, type Target } from "../mod.ts";

/** Stands in for a widget: it prints what it would draw. */
class Tile implements Target<EncodedImage> {
  readonly scaleType = "center-crop";
  #shown = Promise.withResolvers<void>();

  constructor(readonly name: string) {}

  /** Resolves when the tile next shows a picture. */
  get shown(): Promise<void> {
    return this.#shown.promise;
  }

  getSize() {
    return { width: 120, height: 90 };
  }

  onResourceReady(image: EncodedImage, { model }: ResourceInfo): void {
    const photo = String(model).split("/").at(-1);
    console.log(`  ${this.name} shows photo ${photo} at ${image.width}x${image.height}`);
    this.#shown.resolve();
    this.#shown = Promise.withResolvers();
  }

  onLoadCleared(placeholder: unknown): void {
    console.log(`  ${this.name} shows ${placeholder}`);
  }
}

// A stand-in for your photo server.
await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
  const hue = 60 * Number(new URL(request.url).pathname.slice(1));
  return new Response(
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8">
       <path fill="hsl(${hue},70%,50%)" d="M0 0h8v8H0z"/>
     </svg>`,
  );
});

await using glide = new Glide({ diskCache: false });
const gallery = new Lifecycle();
const tiles = [new Tile("left"), new Tile("right")];
const allShown = () => Promise.all(tiles.map((tile) => tile.shown));

function scrollTo(row: number): void {
  for (const [column, tile] of tiles.entries()) {
    const url = `http://127.0.0.1:${server.addr.port}/${row * tiles.length + column}`;
    glide.with(gallery).load(url).placeholder("grey").into(tile);
  }
}

console.log("open");
scrollTo(0);
await allShown();

console.log("fling past row 1 to row 2");
scrollTo(1);
scrollTo(2);
await allShown();

console.log("scroll to row 3, and go to the background");
scrollTo(3);
gallery.stop();

console.log("come back");
gallery.start();
await allShown();

console.log("close");
gallery.destroy();
console.log(`images in use: ${glide.stats().active.entries}`);
