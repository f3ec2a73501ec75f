/** The memory that this process may use, in bytes. */
export function memoryLimit(): number {
  const allowed = Deno.permissions.querySync({ name: "sys", kind: "systemMemoryInfo" });
  return allowed.state === "granted" ? Deno.systemMemoryInfo().total : 2 ** 30;
}
