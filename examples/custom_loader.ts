// Teaches Glide a model class of your own. The loader turns it into a URL and delegates, so that
// redirects, freshness and every cache come for free.
//
//   deno run -A examples/custom_loader.ts
import { Glide, GlideUrl, type Plugin } from "../mod.ts";

class Avatar {
  constructor(readonly userId: number) {}
}

function avatars(service: string, token: string): Plugin {
  return {
    name: "avatars",
    register(registry) {
      registry.append(Avatar, Uint8Array, (loaders) => {
        const http = loaders.build(GlideUrl, Uint8Array);
        return {
          buildLoadData(avatar, size, options) {
            const headers = { authorization: `Bearer ${token}` };
            const url = new GlideUrl(`${service}/users/${avatar.userId}/avatar`, { headers });
            return http.buildLoadData(url, size, options);
          },
        };
      });
    },
  };
}

// A stand-in for your user service.
await using service = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
  if (request.headers.get("authorization") !== "Bearer example") {
    return new Response(null, { status: 401 });
  }
  return new Response(
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8"><path fill="teal" d="M0 0h8v8H0z"/></svg>`,
  );
});

await using glide = new Glide({
  diskCache: false,
  plugins: [avatars(`http://127.0.0.1:${service.addr.port}`, "example")],
});

const round = glide.with().asImage().override(96).circleCrop();
const show = async (avatar: Avatar) => {
  const { resource, dataSource } = await round.load(avatar).execute();
  console.log(`user ${avatar.userId}: ${resource.width}x${resource.height} from ${dataSource}`);
};

await show(new Avatar(7));
await show(new Avatar(7));
await glide.invalidate(new Avatar(7)); // The user has uploaded a new one.
await show(new Avatar(7));
