// One count for the process, because all its instances share the helpers.
let deaths = 0;

/** Takes note of a helper process or an ffmpeg that ended though we had not asked it to. */
export function countHelperDeath(): void {
  deaths++;
}

export function helperDeaths(): number {
  return deaths;
}
