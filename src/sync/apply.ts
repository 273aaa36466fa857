import { archiveRaw } from "../extras/raw.ts";
import { upgradeLegacy } from "../note/legacy.ts";
import { notePaths, pathFields } from "../note/path.ts";
import { draftNote } from "../note/render.ts";
import type { ReadableRow, Row, UnreadableRow } from "../omi/rows.ts";
import type { Conversation } from "../omi/schemas.ts";
import { fail } from "./attempt.ts";
import type { Cycle } from "./context.ts";
import { type Publication, publish } from "./publish.ts";
import { confirmNote, newNote } from "./tracked.ts";

/** The key of a row that is too broken to have one. */
export const NO_ID = "with no id";

/** Brings the notes of one page of conversations, read with their transcripts, up to date. */
export async function applyRows(cycle: Cycle, rows: Row[]): Promise<void> {
  const { index, progress, report, settings } = cycle;
  const readable: ReadableRow[] = [];
  for (const row of rows) {
    if ("problem" in row) failRow(cycle, row);
    else readable.push(row);
  }

  // They stay wanted until they are done, whatever ends this cycle.
  for (const { id, createdAt } of readable) index.wanted.set(id, { createdAt });
  await publish(
    cycle,
    readable.map(({ conversation }) => publicationOf(cycle, conversation)),
  );
  const done = (): ReadableRow[] => readable.filter(({ id }) => !report.hasFailed(id));
  if (settings.extras.has("json")) await archiveRaw(cycle, done());
  for (const { id } of done()) {
    index.wanted.delete(id);
    progress.failing.delete(id);
  }
}

export function failRow(cycle: Cycle, { id, createdAt, problem }: UnreadableRow): void {
  if (id !== undefined && createdAt !== undefined) cycle.index.wanted.set(id, { createdAt });
  const key = id ?? NO_ID;
  fail(cycle, { key, path: cycle.index.notes.get(key)?.path ?? `conversation ${key}` }, problem);
}

function publicationOf({ index, settings, wall }: Cycle, conversation: Conversation): Publication {
  const { id } = conversation;
  const draft = draftNote(conversation, settings);
  return {
    key: id,
    draft,
    paths: notePaths(pathFields(conversation), settings),
    upgrade: (text) => upgradeLegacy(text, conversation, draft, wall.now()),
    record(file) {
      const note = index.notes.get(id);
      if (note && !note.missing) {
        confirmNote(note, conversation, settings);
        Object.assign(note, file, { absence: undefined });
      } else {
        index.notes.set(id, { ...newNote(file, conversation), kept: note?.kept, raw: note?.raw });
      }
    },
  };
}
