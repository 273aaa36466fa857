import * as z from "zod/mini";
import type { Clock } from "../base/time.ts";
import { type Index, map, period } from "./index.ts";

const time = z.number();
const place = z.object({
  end: z.optional(z.number()),
  offset: z.number(),
  seen: z.array(z.string()),
  span: z.optional(z.number()),
  cursor: z.optional(z.object({ token: z.string(), start: z.number() })),
});
const trouble = z.enum(["too large", "slow", "broken"]);
const gap = z.object({
  end: z.optional(z.number()),
  below: z.optional(z.number()),
  past: z.number(),
  /** The rows at `end` that come before it, and whether that is its own date too. */
  seen: z.array(z.string()),
  tied: z.boolean(),
  trouble,
});
const rotation = z.object({ after: z.string(), at: z.optional(time), finishedAt: z.optional(time) });
const lowered = z.optional(z.object({ limit: z.number(), until: time }));
const sweep = z.object({ place, dueAt: time, finishedAt: z.optional(time) });

/** `progress.json`: where the work stands. Small, and written every cycle. */
export const progressSchema = z.object({
  lineage: z.string(),
  revision: z.number(),
  /** Times that schedule work are on the steady clock; those only shown to people are on the wall clock. */
  steady: z.object({ skew: z.number(), last: time }),
  /** The last three cycles' starts. */
  cycles: z.array(time),
  interval: z.number(),
  allowance: z.object({ reads: z.array(time), transcripts: z.array(time), blockedUntil: time }),
  pageSizes: z.object({ reads: z.number(), transcripts: z.number() }),
  /** The smaller pages that Omi managed to send in time. */
  slow: z._default(z.object({ reads: lowered, transcripts: lowered }), () => ({})),
  /** Whether a page with transcripts has ended early, at hidden rows. */
  hiddenRows: z.optional(z.boolean()),
  /** The range in which the cause of a failed page with transcripts is being looked for. */
  narrowing: z.optional(z.object({ start: z.number(), end: z.number(), limit: z.number(), trouble })),
  /** Conversations that fail any page with transcripts, and are read one by one. */
  spoilers: z._default(map(z.object({ createdAt: z.number(), until: time })), () => new Map()),
  /** Rows that fail any listing. Each lies between two dates, and an offset from the later one leads past it. */
  gaps: z._default(z.array(gap), () => []),
  /** The oldest conversation of the newest page. */
  headFloor: z.optional(z.number()),
  /** Present during the first sync or a full one. It has no place once all is listed. */
  fullRead: z.optional(z.object({ place: z.optional(place), reached: z.optional(z.number()) })),
  sweeps: z.object({ recent: sweep, inventory: sweep, audit: sweep }),
  /** The top folder's stamp and the digest of its listing, and when every folder was last listed. */
  folder: z.object({ stamp: z.optional(z.string()), digest: z.optional(z.string()), listedAt: time }),
  /** When most of the notes were last found gone at once. */
  emptiedAt: z.optional(time),
  /** The rotation: the last key that it read and when, and when every note had last been read. */
  readBack: z._default(rotation, () => ({ after: "" })),
  /** How many damaged files have been written again. */
  repaired: z._default(z.number(), 0),
  /** The sentence that says what the filters exclude. */
  skipping: z.optional(z.string()),
  deletions: z.array(time),
  failing: map(z.object({ name: z.string(), detail: z.string(), attempts: z.number(), triedAt: time })),
  conflicts: z.object({
    total: z.number(),
    latest: z.array(z.object({ note: z.string(), copy: z.string(), at: time })),
  }),
  /** One entry for each box that differs from Omi and will not be sent. */
  unsentTicks: z._default(z.array(z.object({ path: z.string(), reason: z.string() })), () => []),
  /** The notes and pages, by key, whose next change waits until the person has stopped editing them. */
  waiting: z._default(map(z.object({ path: z.string(), until: time, digest: z.string() })), () => new Map()),
  /** Edited notes that went to _Deleted, newest first. Each is named with the new note that covers its time. */
  replaced: z._default(z.array(z.object({ path: z.string(), by: z.string(), at: time })), () => []),
  /** Those that went there lately, and whose time no new note covers yet. */
  unreplaced: z._default(z.array(z.object({ path: z.string(), period, at: time })), () => []),
  lastSuccess: z.optional(time),
  /** When work last went on without a fault, which includes a long first sync and a wait for the allowance. */
  lastSound: z.optional(time),
  /** Since when Omi's rate limit has let no work through, and a digest of how far the work had got. */
  refused: z.optional(z.object({ since: time, mark: z.string() })),
  lastError: z.optional(z.object({ at: time, kind: z.string(), detail: z.string(), current: z.boolean() })),
});

export type Progress = z.output<typeof progressSchema>;

/** Has every conversation listed again, from the newest. */
export function restartInventory({ sweeps }: Progress): void {
  Object.assign(sweeps.inventory, unstartedSweep());
}

function unstartedSweep(): z.output<typeof sweep> {
  return { place: { offset: 0, seen: [] }, dueAt: 0 };
}

/** Progress at the start of a first sync. The allowance used, the clock's skew and the totals carry over. */
export function freshProgress({ lineage, revision }: Index, earlier?: Progress): Progress {
  return progressSchema.parse({
    lineage,
    revision,
    steady: earlier?.steady ?? { skew: 0, last: 0 },
    cycles: [],
    interval: 0,
    allowance: earlier?.allowance ?? { reads: [], transcripts: [], blockedUntil: 0 },
    pageSizes: { reads: 200, transcripts: 200 },
    fullRead: { place: unstartedSweep().place },
    sweeps: { recent: unstartedSweep(), inventory: unstartedSweep(), audit: unstartedSweep() },
    folder: { listedAt: 0 },
    repaired: earlier?.repaired,
    deletions: earlier?.deletions ?? [],
    failing: [],
    conflicts: earlier?.conflicts ?? { total: 0, latest: [] },
    replaced: earlier?.replaced,
  });
}

/** The wall clock, except that it never goes back: a jump back would stall all that is scheduled. */
export function steadyClock(wall: Clock, steady: Progress["steady"]): Clock {
  return {
    now(): number {
      const now = wall.now();
      steady.skew = Math.max(steady.skew, steady.last - now);
      steady.last = now + steady.skew;
      return steady.last;
    },
    sleep: (milliseconds) => wall.sleep(milliseconds),
  };
}
