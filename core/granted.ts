/** Whether Deno allows something without asking. What is merely nice to have never prompts. */
export function granted(permission: Deno.PermissionDescriptor): boolean {
  return Deno.permissions.querySync(permission).state === "granted";
}
