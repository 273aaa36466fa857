import { stat } from "node:fs/promises";
import { join } from "node:path";
import { toMillis } from "../base/time.ts";
import { isDiskFull, namesIn } from "../state/files.ts";
import type { TrackedNote } from "../state/index.ts";
import { problemsWith } from "../state/problems.ts";
import { type Progress, steadyClock } from "../state/progress.ts";
import { readState } from "../state/state.ts";
import { doublesIn, isInFolder, isLost } from "../state/tracked.ts";

const LATEST = 8;

/** The part of the state that the status needs. It does not depend on the time, so it can be cached. */
export type Snapshot = Awaited<ReturnType<typeof readSnapshot>>;

/** Takes no lock and changes nothing. */
export async function readSnapshot(folder: string) {
  const { index, progress, setAside } = await readState(folder);
  const tracked = [...index.notes.values()];
  tracked.sort((left, right) => right.fields.createdAt - left.fields.createdAt);
  const notes = tracked.filter(isInFolder);
  const held = tracked.filter(({ inOmi, kept }) => inOmi.kind === "held" && !kept);
  const whyEmpty = setAside === "damaged" || setAside === "version 1" ? setAside : ("absent" as const);
  return {
    folder,
    /** Where the notes are, as the store names it. */
    destination: index.destination,
    /** Why the state cannot be used. */
    unusable: index.destination === "" ? whyEmpty : undefined,
    diskFull: await isDiskFull(folder),
    progress,
    dates: notes.map(({ fields }) => fields.createdAt),
    noteProblems: problemsWith(tracked),
    /** These go into the status as they are. */
    noteFields: {
      notes: notes.length,
      locked: notes.filter(({ inOmi }) => inOmi.kind === "locked").length,
      /** Notes whose conversations only an earlier key has shown. */
      other_account: tracked.filter(({ inOmi }) => inOmi.kind === "earlier").length,
      /** Conversations that are known and not yet fetched. */
      waiting: [...index.wanted.values()].filter(({ passedOver }) => !passedOver).length,
      held_deletions: held.length,
      held_notes: held.map(noteInfo),
      lost_notes: tracked.filter(isLost).map(noteInfo),
      latest_notes: notes.slice(0, LATEST).map(noteInfo),
      doubles: doublesIn(index),
      failing_notes: [...progress.failing].map(([key, { name, detail, attempts }]) => ({
        note: name,
        detail,
        attempts,
        /** Too large to fetch. Nobody can fix that, so it is not unhealthy. */
        passed_over: index.wanted.get(key)?.passedOver === true,
      })),
    },
  };
}

function noteInfo({ path, fields }: TrackedNote): { title: string; path: string; created_at: string } {
  return { title: fields.title, path, created_at: new Date(toMillis(fields.createdAt)).toISOString() };
}

/** Gives the current snapshot, and parses the state only when it has changed, whichever process changed it. */
export function watchState(folder: string): () => Promise<Snapshot> {
  let last: { stamp: string; snapshot: Promise<Snapshot> } | undefined;
  return async () => {
    const stamp = await stampOf(folder);
    if (last?.stamp !== stamp) last = { stamp, snapshot: readSnapshot(folder) };
    return { ...(await last.snapshot), diskFull: await isDiskFull(folder) };
  };
}

/** A save replaces the file, so its inode changes even where timestamps are coarse. */
async function stampOf(folder: string): Promise<string> {
  const names = (await namesIn(folder)).filter((name) => name.endsWith(".json"));
  const stats = await Promise.all(names.map((name) => stat(join(folder, name)).catch(() => undefined)));
  return stats.map((file) => `${file?.ino}-${file?.size}-${file?.ctimeMs}`).join();
}

/** What the steady clock would read at this time on the wall clock. */
export function steadyTime({ steady }: Progress, now: number): number {
  return steadyClock({ now: () => now, sleep: async () => undefined }, { ...steady }).now();
}

/** Converts a time on the steady clock to the wall clock. */
export function wallTime(time: number, progress: Progress, now: number): number {
  return now + time - steadyTime(progress, now);
}
