import { readdirSync, rmdirSync, unlinkSync } from "node:fs";
import { join } from "node:path";
import { isTemporaryName } from "../../core/output_file.ts";
import type { ImageFormat } from "../../mod.ts";
import { isTrialFolderName } from "../writable_folder.ts";

/**
 * Removes what a killed run has left in a folder, and if `deep` in those below it. A run that is
 * still at work there loses nothing, because it writes such a file again.
 */
export function removeLeftovers(
  folder: string,
  formats: readonly ImageFormat[],
  { deep }: { deep: boolean },
): void {
  for (const entry of ifPossible(() => readdirSync(folder, { withFileTypes: true })) ?? []) {
    const { name } = entry;
    const path = join(folder, name);
    if (entry.isFile() && isTemporaryName(name, formats)) ifPossible(() => unlinkSync(path));
    if (!entry.isDirectory()) continue;
    if (isTrialFolderName(name)) ifPossible(() => rmdirSync(path));
    else if (deep && name !== ".git" && name !== "node_modules") {
      removeLeftovers(path, formats, { deep });
    }
  }
}

/** What cannot be listed or removed is somebody else's, or has just gone. */
function ifPossible<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
