/** A multimap: finds all the members of a named group without a search. */
export class Groups<Member> {
  readonly #groups = new Map<string, Set<Member>>();

  add(name: string, member: Member): void {
    const group = this.#groups.get(name);
    if (group) group.add(member);
    else this.#groups.set(name, new Set([member]));
  }

  delete(name: string, member: Member): void {
    const group = this.#groups.get(name);
    if (group?.delete(member) && group.size === 0) this.#groups.delete(name);
  }

  /** A copy of the members of one group, or of all. */
  members(name: string | undefined): Member[] {
    if (name !== undefined) return [...this.#groups.get(name) ?? []];
    return [...this.#groups.values()].flatMap((group) => [...group]);
  }
}
