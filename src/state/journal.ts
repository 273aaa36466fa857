import { rm } from "node:fs/promises";
import { join } from "node:path";
import * as z from "zod/mini";
import { parseJson } from "../base/json.ts";
import { INTENTS, inStateFolder, namesIn, prepareFolder, readIfPresent, writePrivately } from "./files.ts";

/** A write that we are about to make. Some servers keep half of a cut upload, and this can finish it. */
export interface Intent {
  path: string;
  bytes: Buffer;
  /** The note or page that the file is. Absent for a conflict copy or raw JSON. */
  key?: string;
  /** The file that is being replaced. Absent for a new one. */
  replaces?: { digest: string; hash?: string; personal: boolean };
}

/** Intents that were recorded together. */
export interface Batch {
  intents: Intent[];
  /** Forgets all but those whose outcome is still unknown. */
  keepOnly(open: Intent[]): Promise<void>;
}

export interface Journal {
  /** On the disk when it returns, at the cost of one file however many they are. */
  record(intents: Intent[]): Promise<Batch>;
  /** What earlier cycles left open, also at another destination, which may be another address of the same folder. */
  pending(): Promise<Batch[]>;
}

// A batch is one file: this header on a line, then each intent's bytes.
const header = z.object({
  intents: z.array(
    z.object({
      path: z.string(),
      length: z.number(),
      key: z.optional(z.string()),
      replaces: z.optional(
        z.object({ digest: z.string(), hash: z.optional(z.string()), personal: z.boolean() }),
      ),
    }),
  ),
});

export function openJournal(stateFolder: string): Journal {
  const folder = join(stateFolder, INTENTS);
  const discard = (path: string): Promise<void> =>
    inStateFolder(stateFolder, () => rm(path, { force: true }));

  function write(path: string, intents: Intent[]): Promise<void> {
    const described = intents.map(({ path, bytes, key, replaces }) => ({
      path,
      length: bytes.length,
      key,
      replaces,
    }));
    const line = `${JSON.stringify({ intents: described })}\n`;
    return writePrivately(path, [line, ...intents.map(({ bytes }) => bytes)]);
  }

  const batchAt = (path: string, intents: Intent[]): Batch => ({
    intents,
    async keepOnly(open): Promise<void> {
      if (open.length === 0) await discard(path);
      else if (open.length < intents.length) await write(path, open);
    },
  });

  return {
    async record(intents): Promise<Batch> {
      const path = join(folder, `${crypto.randomUUID()}.intent`);
      await prepareFolder(folder, 0o700);
      await write(path, intents);
      return batchAt(path, intents);
    },

    async pending(): Promise<Batch[]> {
      const batches: Batch[] = [];
      for (const name of (await namesIn(folder)).filter((name) => name.endsWith(".intent"))) {
        const path = join(folder, name);
        const intents = decode(await readIfPresent(path));
        if (intents) batches.push(batchAt(path, intents));
      }
      return batches;
    },
  };
}

function decode(file: Buffer | undefined): Intent[] | undefined {
  if (!file) return undefined;
  let at = file.indexOf("\n") + 1;
  const batch = header.safeParse(parseJson(file.subarray(0, at))).data;
  if (!batch) return undefined;
  const intents = batch.intents.map(({ length, ...intent }) => {
    at += length;
    return { ...intent, bytes: file.subarray(at - length, at) };
  });
  return at === file.length ? intents : undefined;
}
