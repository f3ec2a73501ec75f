/** Starts an HTTP server on loopback that records its requests. Dispose of it with `await using`. */
export function startOrigin(handler, { port = 0 } = {}) {
  const requests = [];
  const abort = new AbortController();
  const server = Deno.serve(
    { hostname: "127.0.0.1", port, signal: abort.signal, onListen() {} },
    (request) => {
      requests.push({
        url: request.url,
        method: request.method,
        headers: new Headers(request.headers),
      });
      return handler(request);
    },
  );
  const stop = () => {
    abort.abort();
    return server.finished;
  };
  return {
    port: server.addr.port,
    requests,
    url: (path = "/") => `http://127.0.0.1:${server.addr.port}${path}`,
    stop,
    [Symbol.asyncDispose]: stop,
  };
}
