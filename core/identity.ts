const ids = new WeakMap<WeakKey, string>();

/** A text for one value and no other, in this process or any other: objects count by identity. */
export function identityOf(value: unknown): string {
  if (Object(value) !== value) return JSON.stringify([typeof value, String(value)]);
  let id = ids.get(value as object);
  if (id === undefined) ids.set(value as object, id = crypto.randomUUID());
  return id;
}
