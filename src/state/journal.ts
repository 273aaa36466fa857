import { rm } from "node:fs/promises";
import { join } from "node:path";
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

/** Intents that were recorded together. They are one file: the header on a line, then each one's bytes. */
interface Batch {
  intents: Intent[];
  /** Forgets all but those whose outcome is still unknown. */
  keepOnly(open: Intent[]): Promise<void>;
}

/** Only for the holder of the lock. */
export interface Journal {
  /** On the disk when it returns. */
  record(intents: Intent[]): Promise<Batch>;
  /** What earlier cycles left open, also at another destination, which may be another address of the same folder. */
  pending(): Promise<Batch[]>;
}

export function openJournal(stateFolder: string): Journal {
  const folder = join(stateFolder, "intents");
  const discard = (path: string): Promise<void> =>
    inStateFolder(stateFolder, () => rm(path, { force: true }));
  const batchAt = (path: string, intents: Intent[]): Batch => ({
    intents,
    async keepOnly(open): Promise<void> {
      if (open.length === 0) await discard(path);
      else if (open.length < intents.length) await writePrivately(path, encode(open));
    },
  });

  return {
    async record(intents): Promise<Batch> {
      const path = join(folder, `${crypto.randomUUID()}.intent`);
      await prepareFolder(folder, 0o700);
      await writePrivately(path, encode(intents));
      return batchAt(path, intents);
    },
    async pending(): Promise<Batch[]> {
      const batches: Batch[] = [];
      for (const path of (await namesIn(folder)).map((name) => join(folder, name))) {
        // Any other file is a batch that a killed run had half recorded, and holds text.
        const file = path.endsWith(".intent") ? await readIfPresent(path) : await discard(path);
        const intents = file && decode(file);
        if (intents) batches.push(batchAt(path, intents));
      }
      return batches;
    },
  };
}

function encode(all: Intent[]): (string | Buffer)[] {
  const intents = all.map(({ path, bytes, key, replaces }) => ({
    path,
    length: bytes.length,
    key,
    replaces,
  }));
  return [`${JSON.stringify({ intents })}\n`, ...all.map(({ bytes }) => bytes)];
}

function decode(file: Buffer): Intent[] | undefined {
  let at = file.indexOf("\n") + 1;
  const batch = header.safeParse(parseJson(file.subarray(0, at))).data;
  const intents = batch?.intents.map(({ length, ...intent }) => {
    at += length;
    return { ...intent, bytes: file.subarray(at - length, at) };
  });
  return at === file.length ? intents : undefined;
}
