import { readdirSync, realpathSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { labelOf } from "../../proxy/sources.ts";
import { filesUnder, isPicture, statOf } from "../picture_files.ts";
import { oneLine } from "../terminal.ts";
import type { Ledger } from "./ledger.ts";

/** One picture to convert. */
export interface ConvertInput {
  /** A URL, a path, or `-` for standard input. */
  readonly source: string;
  /** Its name in messages and in the manifest. */
  readonly label: string;
  /** Its path in the output folder, without the new extension. */
  readonly stem: string;
  /** Why it cannot be converted, where that is known from the start. */
  readonly obstacle?: string;
}

/** Pictures to convert, and the number of other files that lay among them. */
interface FoundInputs {
  readonly inputs: ConvertInput[];
  readonly passedOver: number;
}

/** Tells files apart whatever link or spelling leads to them. Undefined if there is no file. */
export function inodeOf(path: string): string | undefined {
  const file = statOf(path);
  return file && (file.ino ? `${file.dev}:${file.ino}` : realpathSync(path));
}

/** The pictures that a command line names, each with a place of its own under `out`. */
export async function findInputs(
  args: string[],
  out?: string,
  ledger?: Ledger,
  withPdfs = false,
): Promise<FoundInputs> {
  const groups: FoundInputs[] = [];
  for (const arg of new Set(args)) {
    groups.push(await expand(arg, out && inodeOf(out), ledger, withPdfs));
  }
  return {
    inputs: withOwnStems(groups.flatMap(({ inputs }) => inputs)),
    passedOver: groups.reduce((sum, { passedOver }) => sum + passedOver, 0),
  };
}

/** The picture that one URL or path names. Its stem still has the old extension. */
export function inputOf(source: string): ConvertInput {
  if (source === "-") return { source, label: "standard input", stem: "stdin" };
  const url = /^(https?|s3):\/\//i.test(source) && URL.parse(source);
  if (url) return { source, label: labelOf(source), stem: fileNameOf(url) };
  return { source, label: source, stem: basename(source) };
}

function withOwnStems(found: ConvertInput[]): ConvertInput[] {
  // Names that differ only by case are one file on macOS and Windows.
  const bare = (name: string) => name.slice(0, name.length - extname(name).length);
  const namesakes = Map.groupBy(found, ({ stem }) => bare(stem).toLowerCase());
  const taken = new Map<string, string>();
  return found.map((input) => {
    if (input.obstacle) return input;
    // a.png and a.jpg become a.png.webp and a.jpg.webp.
    const alone = namesakes.get(bare(input.stem).toLowerCase())?.length === 1;
    const stem = alone ? bare(input.stem) : input.stem;
    const owner = taken.get(stem.toLowerCase());
    if (owner) return { ...input, obstacle: `${owner} has the same name; convert them apart` };
    taken.set(stem.toLowerCase(), input.label);
    return { ...input, stem };
  });
}

async function expand(
  source: string,
  outInode?: string,
  ledger?: Ledger,
  withPdfs = false,
): Promise<FoundInputs> {
  const input = inputOf(source);
  if (input.label !== source || !statOf(source)?.isDirectory()) {
    return { inputs: [input], passedOver: 0 };
  }
  const inputs: ConvertInput[] = [];
  const enter = (folder: string) => {
    try {
      readdirSync(folder);
    } catch (error) {
      inputs.push({ source: folder, label: folder, stem: "", obstacle: oneLine(error) });
      return false;
    }
    return folder === source || inodeOf(folder) !== outInode;
  };
  let passedOver = 0;
  for (const stem of enter(source) ? filesUnder(source, enter) : []) {
    const path = join(source, stem);
    if (!isPicture(path) && !(withPdfs && /\.pdf$/i.test(path))) passedOver++;
    // Results that lie beside their sources are not converted in their turn.
    else if (!await ledger?.made(path)) inputs.push({ source: path, label: path, stem });
  }
  if (inputs.length === 0) inputs.push({ ...input, obstacle: "the folder holds no pictures" });
  return { inputs, passedOver };
}

/** The last part of a URL's path, as a name that cannot leave the output folder or hide in it. */
function fileNameOf({ pathname, hostname }: URL): string {
  const written = basename(pathname);
  const name = new URLSearchParams(`name=${written.replace(/[&+]/g, encodeURIComponent)}`);
  return name.get("name")?.replace(/^\.|[/\\:*?"<>|\p{Cc}]/gu, "_").slice(-120) || `${hostname}.`;
}
