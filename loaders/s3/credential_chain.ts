import { GlideError, messageOf } from "../../core/error.ts";
import { credentialsFault } from "./refusal.ts";
import type { S3Credentials } from "./settings.ts";

/** Kept out of the `import()` call, so that no tool fetches or bundles this optional package. */
const LIBRARY = "@aws-sdk/credential-provider-node";
/** Keys that S3 keeps refusing are looked up again at most this often, in milliseconds. */
const RENEWAL_INTERVAL = 10_000;

/** AWS's default credential chain. Its library caches keys, and renews them before they expire. */
export class CredentialChain {
  readonly #region: string;
  #provider?: Promise<() => Promise<S3Credentials>>;
  #renewedAt = -Infinity;

  constructor(region: string) {
    this.#region = region;
  }

  async keys(): Promise<S3Credentials> {
    const provider = await (this.#provider ??= providerIn(this.#region));
    return await provider().catch((error) => {
      throw credentialsFault(
        `AWS's credential chain gave no keys (${error?.name})`,
        undefined,
        error,
      );
    });
  }

  /** Forgets keys that S3 says have expired, such as those of a profile that was rewritten. */
  renew(): void {
    if (performance.now() - this.#renewedAt < RENEWAL_INTERVAL) return;
    this.#renewedAt = performance.now();
    this.#provider = undefined;
  }
}

async function providerIn(region: string): Promise<() => Promise<S3Credentials>> {
  const { defaultProvider } = await import(LIBRARY).catch((error) => {
    const why = `credentialChain needs the package ${LIBRARY}, so install it: ${messageOf(error)}`;
    throw new GlideError("PLUGIN_FAILED", why, { causes: [error] });
  });
  return defaultProvider({ ignoreCache: true, clientConfig: { region } });
}
