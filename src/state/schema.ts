import * as z from "zod/mini";
import { unspent } from "../omi/allowance.ts";
import { TOP } from "../omi/paging.ts";

export const STATE_VERSION = 2;

/** Stored as a list of pairs, so that no id or path can be mistaken for a property of an object. */
const map = <T extends z.ZodMiniType>(value: T) =>
  z.pipe(
    z.array(z.tuple([z.string(), value])),
    z.transform((entries) => new Map(entries as [string, z.output<T>][])),
  );
const flag = z.optional(z.boolean());
const time = z.number();

const trackedFile = z.object({
  path: z.string(),
  /** In bytes, when we last read or wrote it. Absent while we doubt that the file is still this one. */
  size: z.optional(z.number()),
  hash: z.string(),
  missing: flag,
});

const trackedNote = z.extend(trackedFile, {
  fields: z.object({
    id: z.string(),
    title: z.string(),
    createdAt: z.number(),
    category: z.string(),
    folder: z.string(),
    source: z.string(),
  }),
  /** The first line of the summary, for daily pages. */
  gist: z.string(),
  placedByPerson: flag,
  /** Its title or the template has changed, and it is yet to be moved. */
  misplaced: flag,
  /** Found in the folder, and not listed by Omi since. */
  adopted: flag,
  /** Never to be removed, by --keep-missing. */
  kept: flag,
  /** Set while Omi does not list it. "alive" means that its own URL still answers. */
  absence: z.optional(
    z.object({
      status: z.enum(["unlisted", "alive", "held", "confirmed"]),
      checks: z.number(),
      checkedAt: time,
    }),
  ),
  /** The digest of its file in _Raw. */
  raw: z.optional(z.string()),
});

/** `sync_state.json`: what is in the folder. Large, and written only when it changes. */
export const index = z.object({
  version: z.literal(STATE_VERSION),
  destination: z.string(),
  /** With `revision`, shows when this file is older than the progress beside it. */
  lineage: z.string(),
  revision: z.number(),
  /** The layout that notes were last placed by. */
  layout: z.optional(z.object({ template: z.string(), timeZone: z.string() })),
  notes: map(trackedNote),
  pages: map(trackedFile),
  /** Markdown files that are not ours, by path, so that each version is downloaded once. */
  others: map(z.object({ stamp: z.string(), copyOf: z.optional(z.string()) })),
  /** Conversations that are to be fetched with their transcripts. */
  wanted: map(z.object({ createdAt: z.number(), passedOver: flag })),
  /** File names by id from a version 1 state, until the folder has been scanned. */
  inherited: map(z.string()),
});

const place = z.object({
  end: z.optional(z.number()),
  offset: z.number(),
  seen: z.array(z.string()),
  span: z.optional(z.number()),
});
const sweep = z.object({ place, dueAt: time, finishedAt: z.optional(time) });

/** `progress.json`: where the work stands. Small, and written every cycle. */
export const progress = z.object({
  lineage: z.string(),
  revision: z.number(),
  /** Times that schedule work are on the steady clock; those only shown to people are on the wall clock. */
  steady: z.object({ skew: z.number(), last: time }),
  /** The last three cycles' starts. */
  cycles: z.array(time),
  interval: z.number(),
  allowance: z.object({ reads: z.array(time), transcripts: z.array(time), blockedUntil: time }),
  pageSizes: z.object({ reads: z.number(), transcripts: z.number() }),
  /** The oldest conversation of the newest page. */
  headFloor: z.optional(z.number()),
  /** Present during the first sync or a full one. It has no place once all is listed. */
  fullRead: z.optional(z.object({ place: z.optional(place), reached: z.optional(z.number()) })),
  sweeps: z.object({ recent: sweep, inventory: sweep, audit: sweep }),
  /** The top folder's stamp and the digest of its listing, and when every folder was last listed. */
  folder: z.object({ stamp: z.optional(z.string()), digest: z.optional(z.string()), listedAt: time }),
  deletions: z.array(time),
  failing: map(z.object({ name: z.string(), detail: z.string(), attempts: z.number(), triedAt: time })),
  conflicts: z.object({
    total: z.number(),
    latest: z.array(z.object({ note: z.string(), copy: z.string(), at: time })),
  }),
  lastSuccess: z.optional(time),
  /** The last sign of sound work, which a long first sync and a wait for the allowance give too. */
  lastSound: z.optional(time),
  lastError: z.optional(z.object({ at: time, kind: z.string(), detail: z.string(), current: z.boolean() })),
});

/** `sync_state.json` of omi-webdav-replicate. Its hashes are opaque, so the file names are all it tells. */
export const version1 = z.object({
  version: z.literal(1),
  conversations: z.record(z.string(), z.catch(z.object({ filename: z.string() }), { filename: "" })),
});

export type Index = z.output<typeof index>;
export type Progress = z.output<typeof progress>;
export type TrackedFile = z.output<typeof trackedFile>;
export type TrackedNote = z.output<typeof trackedNote>;
export type Sweep = z.output<typeof sweep>;

export function emptyIndex(destination: string): Index {
  return {
    version: STATE_VERSION,
    destination,
    lineage: crypto.randomUUID(),
    revision: 0,
    notes: new Map(),
    pages: new Map(),
    others: new Map(),
    wanted: new Map(),
    inherited: new Map(),
  };
}

/** Progress at the start of a first sync. What Omi and the clock have been through still holds. */
export function freshProgress({ lineage, revision }: Index, earlier?: Progress): Progress {
  const unstarted = (): Sweep => ({ place: TOP, dueAt: 0 });
  return {
    lineage,
    revision,
    steady: earlier?.steady ?? { skew: 0, last: 0 },
    cycles: [],
    interval: 0,
    allowance: earlier?.allowance ?? unspent(),
    pageSizes: { reads: 200, transcripts: 200 },
    fullRead: { place: TOP },
    sweeps: { recent: unstarted(), inventory: unstarted(), audit: unstarted() },
    folder: { listedAt: 0 },
    deletions: earlier?.deletions ?? [],
    failing: new Map(),
    conflicts: earlier?.conflicts ?? { total: 0, latest: [] },
  };
}
