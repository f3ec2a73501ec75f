import { GlideError, messageOf } from "../../core/error.ts";
import { isRedirect } from "../http/redirects.ts";
import { fetchTransport, type Hop, type Reply, type Transport } from "../http/transport.ts";
import { CredentialChain } from "./credential_chain.ts";
import { hasExpiredKeys, refusal } from "./refusal.ts";
import { checkCredentials, type S3Credentials, type S3Settings } from "./settings.ts";

/** Signing keys last a day, and rotating credentials would otherwise pile theirs up. */
const MAX_SIGNING_KEYS = 8;

/** Signs each request, and turns S3's refusals into errors. It follows no redirect. */
export function s3Transport(settings: S3Settings): Transport {
  const cache = new Map<string, ArrayBuffer>();
  return async (hop) => {
    // A HEAD is only the outage check, so it is not signed.
    if (hop.method === "HEAD") return await fetchTransport(hop);
    try {
      return await get(hop);
    } catch (error) {
      const expired = error instanceof GlideError && hasExpiredKeys(error);
      if (!expired || !(settings.credentials instanceof CredentialChain)) throw error;
      settings.credentials.renew();
      return await get(hop);
    }
  };

  async function get(hop: Hop): Promise<Reply> {
    let { headers } = hop;
    if (settings.credentials) {
      if (cache.size > MAX_SIGNING_KEYS) cache.clear();
      const credentials = await currentCredentials(settings.credentials, hop.signal);
      const { region } = settings;
      const request = { url: hop.url.href, service: "s3", region, cache, ...credentials };
      const { AwsV4Signer } = await import("aws4fetch");
      // Only the host and S3's own headers are signed, as a proxy on the way may change the others.
      const signed = await new AwsV4Signer(request).sign();
      headers = { ...headers, ...Object.fromEntries(signed.headers) };
    }
    const reply = await fetchTransport({ ...hop, headers });
    if (!isRedirect(reply) && ![400, 401, 403, 404].includes(reply.status)) return reply;
    try {
      throw await refusal(reply, settings);
    } finally {
      await reply.close();
    }
  }
}

async function currentCredentials(
  source: NonNullable<S3Settings["credentials"]>,
  signal: AbortSignal,
): Promise<S3Credentials> {
  if (source instanceof CredentialChain) {
    return checkCredentials(await unlessAborted(source.keys(), signal));
  }
  if (typeof source !== "function") return source;
  const asked = Promise.try(source).catch((error) => {
    const why = `the S3 credentials function failed: ${messageOf(error)}`;
    throw new GlideError("PLUGIN_FAILED", why, { causes: [error] });
  });
  return checkCredentials(await unlessAborted(asked, signal));
}

function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason), { once: true });
    work.then(resolve, reject);
  });
}
