// Prints the first pixel of a PDF's second page, or why there is none.
import { Glide } from "@glide-deno/glide";
import { pdfPlugin } from "@glide-deno/glide/pdf";

const onEvent = ({ type, message }) => type === "warning" && console.error(message);
const glide = new Glide({ diskCache: false, onEvent, plugins: [pdfPlugin()] });
const page = glide.with().load("a.pdf").page(2).asBitmap().submit();
console.log(await page.then(({ data }) => data.slice(0, 4).join(), (error) => error.message));
