/** A set that can be iterated but does not keep its members alive. */
export class WeakCollection<T extends object> {
  readonly #refs = new Set<WeakRef<T>>();
  readonly #refOf = new WeakMap<T, WeakRef<T>>();
  readonly #collected = new FinalizationRegistry<WeakRef<T>>((ref) => this.#refs.delete(ref));

  add(member: T): void {
    if (this.#refOf.has(member)) return;
    const ref = new WeakRef(member);
    this.#refs.add(ref);
    this.#refOf.set(member, ref);
    this.#collected.register(member, ref, ref);
  }

  delete(member: T): void {
    const ref = this.#refOf.get(member);
    if (!ref) return;
    this.#refs.delete(ref);
    this.#refOf.delete(member);
    this.#collected.unregister(ref);
  }

  /** The members that are still alive, oldest first. */
  members(): T[] {
    return [...this.#refs].flatMap((ref) => ref.deref() ?? []);
  }
}
