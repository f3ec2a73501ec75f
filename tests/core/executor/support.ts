import { Picture } from "../../../mod.ts";

const DOT = { data: new Uint8Array(4), width: 1, height: 1 };

/** What `work` gives when it is called with the context of a load. */
export async function inLoad(glide, work, { build = (request) => request, signal } = {}) {
  let result;
  const transform = async (_picture, _size, context) => {
    result = await work(context);
    return Picture.from(DOT);
  };
  await build(glide.with().load(DOT).asMetadata())
    .transform({ key: crypto.randomUUID(), transform }).submit({ signal });
  return result;
}
