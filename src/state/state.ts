import { join } from "node:path";
import * as z from "zod/mini";
import { Failure } from "../base/failure.ts";
import { digest } from "../base/hash.ts";
import type { Log } from "../base/log.ts";
import { count } from "../base/text.ts";
import { JsonFile, readIfPresent, writePrivately } from "./files.ts";
import { emptyIndex, type Index, indexSchema, STATE_VERSION } from "./index.ts";
import { fromVersion2, version1 } from "./migrate.ts";
import { freshProgress, type Progress, progressSchema, restartInventory } from "./progress.ts";
import { stampForgotten } from "./standing.ts";
import { trackedFiles } from "./tracked.ts";

/** A cache of the folder and a record of progress. Losing it costs requests, never a note or an edit. */
export interface State {
  index: Index;
  progress: Progress;
  /** Why the index on the disk is not used. */
  setAside?: "version 1" | "damaged" | "other destination";
  /** For another destination: what stays behind, and what to do about it. */
  leftBehind?: string;
  save(): Promise<void>;
}

const INDEX = "sync_state.json";
const indexParser = z.compile(indexSchema);

/** Changes nothing on the disk. With no destination given, the state's own is accepted. */
export async function readState(folder: string, destination?: string): Promise<State> {
  const indexFile = new JsonFile(join(folder, INDEX));
  const progressFile = new JsonFile(join(folder, "progress.json"));
  // Progress is written last and read first, so that a reader without the lock never finds it ahead.
  const earlier = progressSchema.safeParse(await progressFile.read()).data;
  const json = await indexFile.read();
  const found = indexFrom(json, indexFile.path, destination);
  const { index } = found;
  const belongs = earlier?.lineage === index.lineage && earlier.revision <= index.revision;
  const progress = belongs ? earlier : freshProgress(index, earlier);
  // Version 2 took a run of hidden rows for the end of the account, so its archive may be short.
  if (Object(json).version === 2) restartInventory(progress);
  // In an index from a backup, a path and a size no longer show whose a file is.
  if (!belongs) for (const [, file] of trackedFiles(index)) stampForgotten(file);

  async function save(): Promise<void> {
    await indexFile.save(index, () => index.revision++);
    progress.revision = index.revision;
    await progressFile.save(progress);
  }
  return { ...found, progress, save };
}

/** Keeps a copy of an index that is about to be replaced, and says why. */
export async function keepAside(folder: string, { setAside }: State, log: Log): Promise<void> {
  const bytes = setAside && (await readIfPresent(join(folder, INDEX)));
  if (!bytes) return;
  const label = { "version 1": "v1", damaged: "damaged", "other destination": "other" }[setAside];
  const copy = join(folder, `sync_state.${label}-${digest(bytes)}.json`);
  await writePrivately(copy, [bytes]);
  if (setAside === "version 1")
    log.info(`Taking over from omi-webdav-replicate. Its state is kept as ${copy}.`);
  else if (setAside === "damaged")
    log.warn(`The state is damaged, and is rebuilt from the notes. The old file is kept as ${copy}.`);
  else log.info(`What was remembered of the old folder is kept as ${copy}.`);
}

function indexFrom(json: unknown, path: string, destination?: string): Omit<State, "progress" | "save"> {
  const empty = emptyIndex(destination ?? "");
  if (json === undefined) return { index: empty };

  const { version } = Object(json);
  if (typeof version === "number" && version > STATE_VERSION) {
    const text = `${path} was written by a newer release (state version ${version}; this one reads up to ${STATE_VERSION}). Update omi-sync, or set STATE_DIR to an empty folder.`;
    throw new Failure("settings", text);
  }
  const old = version1.safeParse(json).data;
  if (old) {
    const inherited = new Map(Object.entries(old.conversations).map(([id, { filename }]) => [id, filename]));
    return { index: { ...empty, inherited }, setAside: "version 1" };
  }
  const index = indexParser.safeParse(version === 2 ? fromVersion2(json) : json).data;
  if (!index) return { index: empty, setAside: "damaged" };
  return destination === undefined || index.destination === destination
    ? { index }
    : { index: empty, setAside: "other destination", leftBehind: explainMove(index, destination) };
}

function explainMove({ destination: before, notes }: Index, now: string): string {
  return [
    `The last sync went to another destination, ${before}, and this one goes to ${now}.`,
    `The old folder keeps its ${count(notes.size, "note")} and your edits; the new one gets fresh notes from Omi.`,
    "To take your edits along, stop the sync and move everything from the old folder into the new one, replacing files of the same name.",
    "If it is all there already, nothing needs doing. To sync to both, give each its own STATE_DIR.",
  ].join(" ");
}
