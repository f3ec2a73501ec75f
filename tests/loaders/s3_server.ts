import { setTimeout as sleep } from "node:timers/promises";
import { AwsClient } from "aws4fetch";
import { findProgram } from "../support/needs.ts";
import { tempDir } from "../support/temp_dir.ts";

export const VERSITYGW = findProgram("versitygw");

/** Starts Versity's S3 gateway on loopback, in us-east-1. It checks every signature. */
export async function startS3() {
  const dir = tempDir();
  for (const name of ["objects", "metadata", "users"]) Deno.mkdirSync(dir.join(name));
  const spare = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const address = `127.0.0.1:${spare.addr.port}`;
  spare.close();
  const child = new Deno.Command(VERSITYGW, {
    args: [
      ...["-q", "-p", address, "-a", "owner", "-s", "secret", "--iam-dir", dir.join("users")],
      ...["posix", "--sidecar", dir.join("metadata"), dir.join("objects")],
    ],
    clearEnv: true,
    stdout: "null",
  }).spawn();
  let exited = false;
  const exit = child.status.then(() => exited = true);

  const endpoint = `http://${address}`;
  const owner = { accessKeyId: "owner", secretAccessKey: "secret" };
  const client = new AwsClient({ ...owner, service: "s3", region: "us-east-1", retries: 0 });
  async function call(method, path, body, headers) {
    const response = await client.fetch(`${endpoint}/${path}`, { method, body, headers });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path}: ${text}`);
  }
  while (!await fetch(endpoint, { method: "HEAD" }).catch(() => false)) {
    if (exited) throw new Error("versitygw did not start");
    await sleep(20);
  }

  return {
    endpoint,
    owner,
    /** Makes a bucket, or an object in one. */
    put: (path, body, headers) =>
      call("PUT", path.split("/").map(encodeURIComponent).join("/"), body, headers),
    /** The keys of a new user, who may read nothing. */
    async addUser(name) {
      const account = `<Access>${name}</Access><Secret>secret</Secret><Role>user</Role>`;
      await call("PATCH", "create-user", `<Account>${account}</Account>`);
      return { accessKeyId: name, secretAccessKey: "secret" };
    },
    async [Symbol.asyncDispose]() {
      if (!exited) child.kill("SIGKILL");
      await exit;
      dir[Symbol.dispose]();
    },
  };
}
