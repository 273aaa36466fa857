import { isDiskFull } from "../state/disk.ts";
import type { TrackedNote } from "../state/index.ts";
import { type NoteProblem, problemsWith } from "../state/problems.ts";
import type { Progress } from "../state/progress.ts";
import { readState } from "../state/state.ts";
import { steadyClock } from "../state/steady-clock.ts";
import { doublesIn, isInFolder, isLost } from "../state/tracked.ts";
import type { Instant } from "../time/instant.ts";

const LATEST = 8;

export interface FailingNote {
  name: string;
  detail: string;
  attempts: number;
  /** Too large to fetch. Nobody can fix that, so it does not make the status unhealthy. */
  passedOver: boolean;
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
  /** One for each note in the folder, newest first. */
  dates: Instant[];
  latest: TrackedNote[];
  held: TrackedNote[];
  /** Vanished or damaged, and Omi cannot give them again. */
  lost: TrackedNote[];
  doubles: ReturnType<typeof doublesIn>;
  locked: number;
  /** Notes whose conversations only an earlier key has shown. */
  ofOtherAccount: number;
  noteProblems: NoteProblem[];
  /** Conversations that are known and not yet fetched. */
  toFetch: number;
  failing: FailingNote[];
}

/** Takes no lock and changes nothing. */
export async function readSnapshot(folder: string): Promise<Snapshot> {
  const { index, progress, setAside } = await readState(folder);
  const tracked = [...index.notes.values()].sort(
    (left, right) => right.fields.createdAt - left.fields.createdAt,
  );
  const notes = tracked.filter(isInFolder);
  const having = (kind: string): TrackedNote[] => tracked.filter(({ inOmi }) => inOmi.kind === kind);
  const whyEmpty = setAside === "damaged" || setAside === "version 1" ? setAside : "absent";
  return {
    folder,
    destination: index.destination,
    unusable: index.destination === "" ? whyEmpty : undefined,
    diskFull: await isDiskFull(folder),
    progress,
    dates: notes.map(({ fields }) => fields.createdAt),
    latest: notes.slice(0, LATEST),
    held: having("held").filter(({ kept }) => !kept),
    lost: tracked.filter(isLost),
    doubles: doublesIn(index),
    locked: having("locked").filter(isInFolder).length,
    ofOtherAccount: having("earlier").length,
    noteProblems: problemsWith(tracked),
    toFetch: [...index.wanted.values()].filter(({ passedOver }) => !passedOver).length,
    failing: [...progress.failing].map(([key, { name, detail, attempts }]) => ({
      name,
      detail,
      attempts,
      passedOver: index.wanted.get(key)?.passedOver === true,
    })),
  };
}

/** What the steady clock would read at this time on the wall clock. */
export function steadyTime({ steady }: Progress, now: number): number {
  return steadyClock({ now: () => now, sleep: async () => undefined }, { ...steady }).now();
}

/** Converts a time on the steady clock to the wall clock. */
export function wallTime(time: number, progress: Progress, now: number): number {
  return now + time - steadyTime(progress, now);
}
