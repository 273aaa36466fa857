import * as z from "zod/mini";
import { type InOmi, STATE_VERSION, type TrackedFile } from "./index.ts";

/** `sync_state.json` of omi-webdav-replicate. Its hashes are opaque, so the file names are all it tells. */
export const version1 = z.object({
  version: z.literal(1),
  conversations: z.record(z.string(), z.catch(z.object({ filename: z.string() }), { filename: "" })),
});

const flag = z.optional(z.boolean());
const status = z.enum(["unlisted", "alive", "held", "confirmed"]);
const entry = z.looseObject({
  size: z.optional(z.number()),
  missing: flag,
  placedByPerson: flag,
  misplaced: flag,
  adopted: flag,
  absence: z.optional(z.object({ status, checks: z.number(), checkedAt: z.number() })),
});
const entries = z.array(z.tuple([z.string(), entry]));
const version2 = z.looseObject({ version: z.literal(2), notes: entries, pages: entries });

type Entry = z.output<typeof entry>;

/** Version 2 told a note's standing by flags. Anything else is returned as it is. */
export function fromVersion2(json: unknown): unknown {
  const old = version2.safeParse(json).data;
  if (!old) return json;
  const pages = old.pages.map(([key, page]) => [key, { ...page, inFolder: inFolder(page) }]);
  const notes = old.notes.map(([id, note]) => {
    const name = note.placedByPerson ? "theirs" : note.misplaced ? "outdated" : "ours";
    return [id, { ...note, name, inFolder: inFolder(note), inOmi: inOmi(note) }];
  });
  return { ...old, version: STATE_VERSION, pages, notes };
}

function inFolder({ missing, size }: Entry): TrackedFile["inFolder"] {
  return missing ? { kind: "missing" } : { kind: "present", size };
}

function inOmi({ absence, adopted }: Entry): InOmi {
  if (adopted) return { kind: "unknown" };
  if (absence?.status === "confirmed") return { kind: "unlisted", confirmed: true };
  return absence ? { ...absence, kind: absence.status } : { kind: "listed" };
}
