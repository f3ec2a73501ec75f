import { AwsClient } from "aws4fetch";
import { findProgram } from "../support/needs.ts";

export const MOTO = findProgram("moto_server");

/** Starts moto on loopback. Add users first: from the first `put` on, it checks every signature. */
export async function startS3() {
  const child = new Deno.Command(MOTO, {
    args: ["-H", "127.0.0.1", "-p", "0"],
    env: { AWS_EC2_METADATA_DISABLED: "true" },
    stdout: "null",
    stderr: "piped",
  }).spawn();
  const started = Promise.withResolvers();
  let log = "";
  const logging = (async () => {
    for await (const text of child.stderr.pipeThrough(new TextDecoderStream())) {
      const url = /Running on (http:[/\d.:]+)\s/.exec(log += text)?.[1];
      if (url) started.resolve(url);
    }
    started.reject(new Error(`moto did not start:\n${log}`));
  })();
  const endpoint = await started.promise;

  const admin = { accessKeyId: "setup", secretAccessKey: "setup" };
  async function call(service, path, init) {
    const client = new AwsClient({ ...admin, service, region: "us-east-1", retries: 0 });
    const response = await client.fetch(endpoint + path, init);
    const text = await response.text();
    if (!response.ok) throw new Error(`${path}: ${text}`);
    return text;
  }
  const iam = (parameters) =>
    call("iam", "/", {
      method: "POST",
      headers: { "content-type": "application/x-www-form-urlencoded" },
      body: `${new URLSearchParams({ Version: "2010-05-08", ...parameters })}`,
    });
  const checkAfter = (body) =>
    call("iam", "/moto-api/reset-auth", {
      method: "POST",
      headers: { "content-type": "text/plain" },
      body,
    });

  async function addUser(UserName, Action) {
    await iam({ Action: "CreateUser", UserName });
    const Statement = [{ Effect: "Allow", Action, Resource: "*" }];
    const PolicyDocument = JSON.stringify({ Version: "2012-10-17", Statement });
    await iam({ Action: "PutUserPolicy", UserName, PolicyName: "only", PolicyDocument });
    const xml = await iam({ Action: "CreateAccessKey", UserName });
    const field = (name) => new RegExp(`<${name}>(.*?)<`).exec(xml)[1];
    return { accessKeyId: field("AccessKeyId"), secretAccessKey: field("SecretAccessKey") };
  }

  return {
    endpoint,
    addUser,
    async put(path, body, headers) {
      await checkAfter("inf");
      const encoded = path.split("/").map(encodeURIComponent).join("/");
      await call("s3", `/${encoded}`, { method: "PUT", body, headers });
      await checkAfter("0");
    },
    async [Symbol.asyncDispose]() {
      child.kill();
      await Promise.all([child.status, logging]);
    },
  };
}
