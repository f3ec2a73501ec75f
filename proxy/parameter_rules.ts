import { GlideError, type ImageFormat } from "../mod.ts";
import { type ImageParameters, MAX_SIDE, toQuery } from "./image_parameters.ts";
import type { ProxyOptions } from "./options.ts";
import { parametersFor } from "./parameters.ts";
import { badParameter, Problem } from "./problem.ts";
import { parseQuery } from "./query.ts";
import { quote } from "./syntax.ts";

/** Which parameters a URL may hold, and what its presets stand for. */
export class ParameterRules {
  readonly #presets = new Map<string, ImageParameters>();
  readonly #presetsOnly?: boolean;
  readonly #widths?: readonly number[];

  /** Throws `INVALID_OPTION` for a preset that no request could use. */
  constructor(
    { presets = {}, presetsOnly, widths }: ProxyOptions,
    formats: readonly ImageFormat[],
  ) {
    const { preset: _, ...allowed } = parametersFor(formats);
    this.#presetsOnly = presetsOnly;
    this.#widths = widths;
    for (const [name, preset] of Object.entries(presets)) {
      try {
        const query = typeof preset === "string" ? new URLSearchParams(preset) : toQuery(preset);
        this.#presets.set(name, checkSides(parseQuery(query, allowed)));
      } catch (error) {
        if (!(error instanceof Problem)) throw error;
        throw new GlideError("INVALID_OPTION", `In the preset ${quote(name)}, ${error.message}`);
      }
    }
  }

  /** The parameters with their preset filled in. Throws a 400 if they are not allowed. */
  apply({ preset, ...given }: ImageParameters, extension?: ImageParameters["f"]): ImageParameters {
    const presets = [...this.#presets.keys()].join(", ") || "none";
    if (this.#presetsOnly) {
      const other = Object.keys(given).find((name) => name !== "v");
      if (other) throw badParameter(other, `is not allowed here; use a preset: ${presets}`);
      if (!preset) throw badParameter("preset", `is missing; use one of ${presets}`);
    }
    if (preset !== undefined && !this.#presets.has(preset)) {
      throw badParameter("preset", `is ${quote(preset)}, but this proxy's are: ${presets}`);
    }
    if (given.w && this.#widths) checkWidth(given.w, this.#widths);
    const parameters = checkSides({ ...preset && this.#presets.get(preset), ...given });
    if (!extension) return parameters;
    // Where only presets are allowed, an extension does not overrule one.
    const { f = "auto" } = this.#presetsOnly ? parameters : given;
    if (f === "auto" || f === extension) return { ...parameters, f: extension };
    throw badParameter("f", `is ${f}, but the URL's extension asks for ${extension}`);
  }
}

export function checkWidth(width: number | undefined, widths: readonly number[]): void {
  if (width !== undefined && widths.includes(width)) return;
  throw badParameter("w", `must be one of ${widths.join(", ")}, but is ${width ?? "missing"}`);
}

function checkSides(parameters: ImageParameters): ImageParameters {
  for (const name of ["w", "h"] as const) {
    const side = Math.round((parameters[name] ?? 0) * (parameters.dpr ?? 1));
    if (side > MAX_SIDE) {
      throw badParameter(name, `times "dpr" must be at most ${MAX_SIDE}, but is ${side}`);
    }
  }
  return parameters;
}
