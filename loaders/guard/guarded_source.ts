import type { LoadData, ModelLoader } from "../../core/registry/model_loader.ts";
import { GuardedConnections } from "./guarded_connections.ts";

/** The model that `SourceRules.resolve` gives: a source, bound to the rules that let it through. */
export class GuardedSource {
  readonly #source: (connections: GuardedConnections) => LoadData<Uint8Array>;

  constructor(source: (connections: GuardedConnections) => LoadData<Uint8Array>) {
    this.#source = source;
    Object.freeze(this);
  }

  /** The loader of these models. Its connections end with its Glide. */
  static loader(): ModelLoader<GuardedSource, Uint8Array> {
    const connections = new GuardedConnections();
    const built = new WeakMap<GuardedSource, LoadData<Uint8Array>>();
    return {
      buildLoadData(model) {
        if (!built.has(model)) built.set(model, model.#source(connections));
        return built.get(model);
      },
      teardown: () => connections.close(),
    };
  }
}
