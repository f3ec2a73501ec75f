import { invalid } from "../validate.ts";
import { checkClass, classOf, isSubclass } from "./classes.ts";
import { type AnyLoader, combineLoaders } from "./combine_loaders.ts";
import type { Class, Loaders, ModelLoaderFactory } from "./model_loader.ts";
import type { Position } from "./part_list.ts";

interface Entry {
  readonly model: Class;
  readonly data: Class;
  readonly factory: ModelLoaderFactory<unknown, unknown>;
  /** The loaders made so far that want a teardown. */
  readonly built: Set<AnyLoader>;
}

/** The model loaders of a registry, in order. They are built when a model first needs them. */
export class LoaderList {
  #entries: Entry[] = [];
  #byClass = new WeakMap<Class, AnyLoader[]>();
  readonly #report: (error: unknown) => void;

  constructor(report: (error: unknown) => void) {
    this.#report = report;
  }

  add(position: Position, model: Class, data: Class, factory: Entry["factory"]): void {
    checkClass("A loader's model type", model);
    checkClass("A loader's data type", data);
    if (typeof factory !== "function") {
      throw invalid("A loader's factory", "a function that returns the loader", factory);
    }
    if (position === "replace") this.#remove(this.#between(model, data));
    const entry = { model, data, factory, built: new Set<AnyLoader>() };
    this.#entries[position === "prepend" ? "unshift" : "push"](entry);
    this.#byClass = new WeakMap();
  }

  /** The loaders registered for the class of `model` or for one of its bases. */
  for(model: unknown): AnyLoader[] {
    const type = classOf(model);
    let loaders = this.#byClass.get(type);
    if (!loaders) {
      loaders = this.#entries
        .filter((entry) => isSubclass(type, entry.model))
        .map((entry) => this.#build(entry, []));
      this.#byClass.set(type, loaders);
    }
    return loaders;
  }

  teardown(): void {
    this.#remove(this.#entries);
  }

  #between(model: Class, data: Class): Entry[] {
    return this.#entries.filter((entry) =>
      isSubclass(model, entry.model) && isSubclass(entry.data, data)
    );
  }

  /** `ancestors` are the entries that delegate to this one. Hiding them rules out recursion. */
  #build(entry: Entry, ancestors: Entry[]): AnyLoader {
    const building = [...ancestors, entry];
    const build = (model: Class, data: Class) =>
      combineLoaders(
        this.#between(model, data)
          .filter((other) => !building.includes(other))
          .map((other) => this.#build(other, building)),
      );
    const loader = entry.factory({ build } as Loaders);
    if (loader.teardown) entry.built.add(loader);
    return loader;
  }

  #remove(entries: Entry[]): void {
    this.#entries = this.#entries.filter((entry) => !entries.includes(entry));
    for (const loader of entries.flatMap((entry) => [...entry.built])) {
      try {
        loader.teardown?.();
      } catch (error) {
        this.#report(error);
      }
    }
  }
}
