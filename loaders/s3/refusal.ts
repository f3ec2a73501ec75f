import { GlideError } from "../../core/error.ts";
import type { Reply } from "../http/transport.ts";
import type { S3Settings } from "./settings.ts";

/** An error document is a few hundred bytes long. */
const MAX_DOCUMENT = 16_384;

/** For the refusals that are about our keys or our clock. */
const REMEDIES = new Map([
  ["InvalidAccessKeyId", "check AWS_ACCESS_KEY_ID"],
  ["SignatureDoesNotMatch", "check AWS_SECRET_ACCESS_KEY"],
  ["ExpiredToken", "renew the credentials"],
  ["TokenRefreshRequired", "renew the credentials"],
  ["InvalidToken", "check AWS_SESSION_TOKEN"],
  ["RequestTimeTooSkewed", "set this machine's clock"],
]);

/** An error in our credentials, not in the request. The proxy detects it by its cause's name. */
export function credentialsFault(why: string, status?: number, cause?: unknown): GlideError {
  const fault = Object.assign(new Error(why, { cause }), { name: "CredentialsError" });
  return new GlideError("FORBIDDEN", why, { status, causes: [fault] });
}

export function hasExpiredKeys({ message }: GlideError): boolean {
  return /\b(ExpiredToken|TokenRefreshRequired)\b/.test(message);
}

/** The error for S3's refusal. S3's own message is left out, as it can quote credentials. */
export async function refusal(reply: Reply, settings: S3Settings): Promise<GlideError> {
  const { status } = reply;
  const document = await textOf(reply);
  const code = /<Code>([\w.]{1,64})<\/Code>/.exec(document)?.[1];
  const answer = code ? `${status} ${code}` : `status ${status}`;
  if (status === 404) {
    const what = code === "NoSuchBucket" ? "bucket" : "key in that bucket";
    return new GlideError("NOT_FOUND", `there is no such ${what} (${answer})`, { status });
  }
  const region = /<Region>([\w-]{1,64})<\/Region>/.exec(document)?.[1] ??
    reply.header("x-amz-bucket-region")?.match(/^[\w-]{1,64}$/)?.[0];
  const remedy = REMEDIES.get(code ?? "");
  const denied = (why: string) => `S3 denied access (${answer}); ${why}`;
  if (remedy) return credentialsFault(denied(remedy), status);
  if (status === 401 || status === 403) {
    const why = code === "InvalidObjectState"
      ? "restore the object from its archive"
      : settings.credentials
      ? "the credentials need s3:GetObject, and without s3:ListBucket a missing key looks the same"
      : "no credentials were found: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, and let " +
        "Deno read them with --allow-env";
    return new GlideError("FORBIDDEN", denied(why), { status });
  }
  const why = region && region !== settings.region
    ? `the bucket is in the region ${region}, not ${settings.region}; set AWS_REGION=${region}, ` +
      "or give this bucket its own with bucketRegions (--bucket-region)"
    : `S3 refused the request (${answer}); check the endpoint, and the region (${settings.region})`;
  return new GlideError("HTTP_STATUS", why, { status });
}

async function textOf({ body }: Reply): Promise<string> {
  const decoder = new TextDecoder();
  let text = "";
  for await (const chunk of body) {
    text += decoder.decode(chunk);
    if (text.length > MAX_DOCUMENT) break;
  }
  return text;
}
