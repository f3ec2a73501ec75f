import type { ImageFormat, Registry } from "../mod.ts";
import { checkExpiry, takeSignature } from "./authorization.ts";
import { type Lifetime, lifetimeOf } from "./cache_headers.ts";
import type { ImageParameters } from "./image_parameters.ts";
import type { ProxyOptions } from "./options.ts";
import { ParameterRules } from "./parameter_rules.ts";
import { PARAMETERS, parametersFor, SOURCE } from "./parameters.ts";
import { parseQuery } from "./query.ts";
import { type AllowedSource, Sources } from "./sources.ts";

/** A request that may be served until its `expiresAt`. */
export interface Admitted extends Lifetime {
  readonly source: AllowedSource;
  readonly parameters: ImageParameters;
}

const INFO = { url: SOURCE, v: PARAMETERS.v, page: PARAMETERS.page };

/** Decides, before any cache is read, whether a query may be served. */
export class Gate {
  readonly sources: Sources;
  readonly registry: Registry;
  readonly #parameters: ParameterRules;
  readonly #secrets: readonly string[];
  readonly #maxAge?: number;
  #query?: { formats: readonly ImageFormat[]; table: typeof PARAMETERS & typeof INFO };

  constructor(options: ProxyOptions, registry: Registry) {
    this.registry = registry;
    this.sources = new Sources(options);
    this.#parameters = new ParameterRules(options, registry.formats);
    this.#secrets = [options.secret ?? []].flat();
    this.#maxAge = options.maxAge;
  }

  /** `extension` is that of the route, as in `/image.webp`. It is signed, and sets the format. */
  admit(route: "image" | "info", query: URLSearchParams, extension?: string): Admitted {
    const expiresAt = takeSignature(
      extension ? `${route}.${extension}` : route,
      query,
      this.#secrets,
    );
    checkExpiry(expiresAt);
    const { url, ...given } = parseQuery(query, route === "info" ? INFO : this.#table);
    const format = extension === undefined ? undefined : this.#table.f.parse(extension);
    const parameters = route === "image" ? this.#parameters.apply(given, format) : given;
    const source = this.sources.find(url);
    return { source, parameters, ...lifetimeOf(source, this.#maxAge, expiresAt) };
  }

  /** The parameters of an unsigned query, for the playground. Its `url` is only a name. */
  parametersOf(query: URLSearchParams): ImageParameters {
    const { url: _, ...given } = parseQuery(query, this.#table);
    return this.#parameters.apply(given);
  }

  /** The parameters of `/image`. A format may be registered while the proxy runs. */
  get #table(): typeof PARAMETERS & typeof INFO {
    const { formats } = this.registry;
    if (this.#query?.formats !== formats) {
      this.#query = { formats, table: { url: SOURCE, ...parametersFor(formats) } };
    }
    return this.#query.table;
  }
}
