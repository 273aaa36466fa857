import * as z from "zod/mini";

export const STATE_VERSION = 3;

const damage = z.enum(["blank", "zeroed", "cut"]);

/** Stored as a list of pairs, so that no id or path can be mistaken for a property of an object. */
export const map = <T extends z.ZodMiniType>(value: T) =>
  z.pipe(
    z.array(z.tuple([z.string(), value])),
    z.transform((entries) => new Map(entries as [string, z.output<T>][])),
  );

/** How a listing showed the file that we last read or wrote. Without its stamp, the next scan reads it. */
const seen = { size: z.optional(z.number()), stamp: z.optional(z.string()) };
/** Lost by accident, which is reported if Omi cannot give the note again. Absent once they have accepted that. */
const accident = z.optional(z.boolean());

const inFolder = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("present"), ...seen }),
  // To be compared with Omi's text: it is an older version, may be cut off, could not be read, or had to wait.
  z.object({ kind: z.literal("suspect"), ...seen }),
  z.object({ kind: z.literal("damaged"), damage, mishap: accident, ...seen }),
  z.object({ kind: z.literal("missing"), mishap: accident }),
]);

const confirmed = z.optional(z.boolean());

const inOmi = z.discriminatedUnion("kind", [
  // Found in the folder, and no sweep has come to its date since.
  z.object({ kind: z.literal("unknown"), inherited: z.optional(z.boolean()) }),
  // Omi has never listed it to us: it is imported, or another account's, or it went before the state was rebuilt.
  z.object({ kind: z.literal("foreign") }),
  z.object({ kind: z.literal("listed") }),
  // A filter excludes it.
  z.object({ kind: z.literal("skipped") }),
  // It was listed for another key, and this key has shown none of that key's conversations.
  z.object({ kind: z.literal("earlier"), account: z.string() }),
  // A sweep of its date did not list it. It is confirmed once the person has agreed to its removal.
  z.object({ kind: z.literal("unlisted"), confirmed }),
  // Unlisted, but it still takes a place on a page, or that cannot be ruled out.
  z.object({ kind: z.literal("locked"), checkedAt: z.number() }),
  // Unlisted, and it takes no place.
  z.object({ kind: z.literal("absent"), checkedAt: z.number(), confirmed }),
  // Absent, but its own address answers.
  z.object({ kind: z.literal("alive"), checks: z.number(), checkedAt: z.number() }),
  // Waits for the person to decide. Unless it is known to be absent, it may yet turn out to be locked.
  z.object({ kind: z.literal("held"), absent: z.optional(z.boolean()) }),
]);

/** New values for our own keys, which are not worth a write while the file may be open in an editor. */
const deferredKeys = z.object({
  /** A digest of the values that they replace. */
  replaces: z.string(),
  keys: z.array(z.tuple([z.string(), z.string()])),
  since: z.number(),
});

const fileSchema = z.object({
  path: z.string(),
  hash: z.string(),
  inFolder,
  /** The digest of what we last wrote, which tells our write from the person's save. Empty after such a save. */
  lastWrite: z.optional(z.string()),
  deferredKeys: z.optional(deferredKeys),
  /** When we wrote it anew, and where the file lay that had gone. That may yet come back from a trash bin. */
  recreated: z.optional(z.object({ at: z.number(), lostPath: z.string() })),
});

/** When a conversation was recorded, and when its note was made. */
export const period = z.object({ start: z.number(), end: z.number(), addedAt: z.number() });

const noteSchema = z.extend(fileSchema, {
  inOmi,
  /** An outdated name is ours, but from before a change of the title or the template. */
  name: z.enum(["ours", "outdated", "theirs"]),
  fields: z.object({
    id: z.string(),
    title: z.string(),
    createdAt: z.number(),
    category: z.string(),
    folder: z.string(),
    folderId: z.optional(z.string()),
    source: z.string(),
  }),
  /** The first line of the summary, for daily pages. */
  gist: z.string(),
  /** Absent for a note that an earlier release or a lost state made. */
  period: z.optional(period),
  /** Never to be removed, by --keep-missing. */
  kept: z.optional(z.boolean()),
  /** The digest of its file in _Raw. */
  raw: z.optional(z.string()),
});

/** It has a `damage` if the first scan found it too damaged to tell whose it is. */
const otherFile = z.object({ stamp: z.string(), copyOf: z.optional(z.string()), damage: z.optional(damage) });

/** `sync_state.json`: what is in the folder. Large, and written only when it changes. */
export const indexSchema = z.object({
  version: z.literal(STATE_VERSION),
  destination: z.string(),
  /** With `revision`, shows when this file is older than the progress beside it. */
  lineage: z.string(),
  revision: z.number(),
  /** A salted digest of the key that the notes were last listed for. */
  account: z.optional(z.string()),
  /** The layout that notes were last placed by. */
  layout: z.optional(z.object({ template: z.string(), timeZone: z.string() })),
  notes: map(noteSchema),
  pages: map(fileSchema),
  /** Markdown files that are not ours, by path, so that each version is downloaded once. */
  others: map(otherFile),
  /** Whose each file in _Deleted is, by its name. */
  setAside: z._default(map(z.object({ stamp: z.string(), key: z.optional(z.string()) })), () => new Map()),
  /** The name of each of Omi's folders, by its id. A deleted folder's conversations keep only the id. */
  folderNames: z._default(map(z.string()), () => new Map()),
  /** Conversations that are to be fetched with their transcripts. */
  wanted: map(z.object({ createdAt: z.number(), passedOver: z.optional(z.boolean()) })),
  /**
   * The paths, by id, of notes that are this account's though the index lacks them: those of a version 1 state,
   * and those removed while the folder that holds them may only be away.
   */
  inherited: map(z.string()),
});

/** The fields that only the events in standing.ts may change. */
type Standing = "path" | "hash" | "inFolder" | "inOmi" | "name" | "kept";
type WithStanding<File> = Omit<File, Standing> & {
  readonly [Name in keyof File as Name & Standing]: Readonly<File[Name]>;
};

export type TrackedFile = WithStanding<z.output<typeof fileSchema>>;
export type TrackedNote = WithStanding<z.output<typeof noteSchema>>;
export interface Index extends Omit<z.output<typeof indexSchema>, "notes" | "pages"> {
  notes: Map<string, TrackedNote>;
  pages: Map<string, TrackedFile>;
}
export type Period = z.output<typeof period>;
export type InFolder = TrackedFile["inFolder"];
export type InOmi = TrackedNote["inOmi"];

export function emptyIndex(destination: string): Index {
  const head = { version: STATE_VERSION, destination, lineage: crypto.randomUUID(), revision: 0 };
  return indexSchema.parse({ ...head, notes: [], pages: [], others: [], wanted: [], inherited: [] });
}
