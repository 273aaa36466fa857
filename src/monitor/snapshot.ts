import { type Instant, toMillis } from "../base/time/instant.ts";
import { isDiskFull } from "../state/disk.ts";
import type { TrackedNote } from "../state/index.ts";
import { type NoteProblem, problemsWith } from "../state/problems.ts";
import type { Progress } from "../state/progress.ts";
import { readState } from "../state/state.ts";
import { steadyClock } from "../state/steady-clock.ts";
import { doublesIn, isInFolder, isLost } from "../state/tracked.ts";

const LATEST = 8;

/** The fields of the status that describe the notes, under their names in its JSON. */
export interface NoteFields {
  notes: number;
  locked: number;
  /** Notes whose conversations only an earlier key has shown. */
  other_account: number;
  /** Conversations that are known and not yet fetched. */
  waiting: number;
  held_deletions: number;
  held_notes: NoteInfo[];
  lost_notes: NoteInfo[];
  latest_notes: NoteInfo[];
  doubles: { id: string; path: string; of: string }[];
  /** `passed_over` marks one that is too large to fetch. Nobody can fix that, so it is not unhealthy. */
  failing_notes: { note: string; detail: string; attempts: number; passed_over: boolean }[];
}

interface NoteInfo {
  title: string;
  path: string;
  created_at: string;
}

/** The part of the state that the status needs. It does not depend on the time, so it can be cached. */
export interface Snapshot {
  folder: string;
  /** Where the notes are, as the store names it. */
  destination: string;
  /** Why the state cannot be used. */
  unusable?: "absent" | "damaged" | "version 1";
  diskFull: boolean;
  progress: Progress;
  /** One for each note in the folder. */
  dates: Instant[];
  noteProblems: NoteProblem[];
  noteFields: NoteFields;
}

/** Takes no lock and changes nothing. */
export async function readSnapshot(folder: string): Promise<Snapshot> {
  const { index, progress, setAside } = await readState(folder);
  const tracked = [...index.notes.values()].sort(
    (left, right) => right.fields.createdAt - left.fields.createdAt,
  );
  const notes = tracked.filter(isInFolder);
  const held = tracked.filter(({ inOmi, kept }) => inOmi.kind === "held" && !kept);
  const whyEmpty = setAside === "damaged" || setAside === "version 1" ? setAside : "absent";
  return {
    folder,
    destination: index.destination,
    unusable: index.destination === "" ? whyEmpty : undefined,
    diskFull: await isDiskFull(folder),
    progress,
    dates: notes.map(({ fields }) => fields.createdAt),
    noteProblems: problemsWith(tracked),
    noteFields: {
      notes: notes.length,
      locked: notes.filter(({ inOmi }) => inOmi.kind === "locked").length,
      other_account: tracked.filter(({ inOmi }) => inOmi.kind === "earlier").length,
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
        passed_over: index.wanted.get(key)?.passedOver === true,
      })),
    },
  };
}

function noteInfo({ path, fields }: TrackedNote): NoteInfo {
  return { title: fields.title, path, created_at: new Date(toMillis(fields.createdAt)).toISOString() };
}

/** What the steady clock would read at this time on the wall clock. */
export function steadyTime({ steady }: Progress, now: number): number {
  return steadyClock({ now: () => now, sleep: async () => undefined }, { ...steady }).now();
}

/** Converts a time on the steady clock to the wall clock. */
export function wallTime(time: number, progress: Progress, now: number): number {
  return now + time - steadyTime(progress, now);
}
