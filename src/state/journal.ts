import { rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import * as z from "zod/mini";
import { parseJson } from "../base/json.ts";
import { inStateFolder, namesIn, prepareFolder, readIfPresent, writePrivately } from "./files.ts";

const described = z.object({
  path: z.string(),
  /** The note or page that the file is. Absent for a conflict copy or raw JSON. */
  key: z.optional(z.string()),
  /** The file that is being replaced. Absent for a new one. */
  replaces: z.optional(z.object({ digest: z.string(), hash: z.optional(z.string()), personal: z.boolean() })),
});
const header = z.object({ intents: z.array(z.extend(described, { length: z.number() })) });

/** A write that we are about to make. Some servers keep half of a cut upload, and this can finish it. */
export type Intent = z.output<typeof described> & { bytes: Buffer };

/**
 * The intents in the state folder. Those that are recorded together are a batch, which is one file: the header
 * on a line, then each one's bytes. Only for the holder of the lock.
 */
export class Journal {
  readonly #folder: string;

  constructor(stateFolder: string) {
    this.#folder = join(stateFolder, "intents");
  }

  /** The batch is on the disk when this returns, or gone from there if it has no intents. */
  async save(batch: string, all: Intent[]): Promise<void> {
    const path = join(this.#folder, batch);
    if (all.length === 0) return inStateFolder(dirname(this.#folder), () => rm(path, { force: true }));
    const intents = all.map(({ path, bytes, key, replaces }) => ({
      path,
      length: bytes.length,
      key,
      replaces,
    }));
    await prepareFolder(this.#folder, 0o700);
    await writePrivately(path, [`${JSON.stringify({ intents })}\n`, ...all.map(({ bytes }) => bytes)]);
  }

  /** What earlier cycles left open, also at another destination, which may be another address of the same folder. */
  async pending(): Promise<Map<string, Intent[]>> {
    const batches = new Map<string, Intent[]>();
    for (const name of await namesIn(this.#folder)) {
      const intents = name.endsWith(".intent") && decode(await readIfPresent(join(this.#folder, name)));
      if (intents) batches.set(name, intents);
      // Any other file is a batch that a killed run had half recorded, and holds text.
      if (!name.endsWith(".intent")) await this.save(name, []);
    }
    return batches;
  }
}

function decode(file: Buffer = Buffer.alloc(0)): Intent[] | undefined {
  let at = file.indexOf("\n") + 1;
  const batch = header.safeParse(parseJson(file.subarray(0, at))).data;
  const intents = batch?.intents.map(({ length, ...intent }) => {
    at += length;
    return { ...intent, bytes: file.subarray(at - length, at) };
  });
  return at === file.length ? intents : undefined;
}
