import { Report } from "../../archive/report.ts";
import { groupBy } from "../../base/group-by.ts";
import type { Clock } from "../../base/time.ts";
import type { ArchiveSettings } from "../../config/settings.ts";
import { skipsAFolder } from "../../note/filter.ts";
import { addExportedSections } from "../../note/merge/add-sections.ts";
import { draftNote } from "../../note/render/conversation.ts";
import { loadStyle, type NoteStyle } from "../../note/render/style.ts";
import type { ReadableRow } from "../../omi/rows.ts";
import type { Conversation } from "../../omi/schemas.ts";
import { isInFolder } from "../../state/tracked.ts";
import { excludesConversation, excludesNote } from "../conversations/catalog.ts";
import { openExtrasCache } from "../extras/cache.ts";
import { pageEntries } from "../extras/pages.ts";
import { pageKey } from "../extras/run.ts";
import { prepareNotes } from "../notes.ts";
import { type ArchiveContext, type RunContext, withState } from "../open.ts";
import { withAppState } from "../tasks/standalone.ts";
import { type Contents, type ExportedRow, type Found, readContents, readConversations } from "./contents.ts";
import { type Counts, passOver, type Reason } from "./counts.ts";

export interface ImportOptions {
  dryRun?: boolean;
  /** Told the share of the file that the first pass has checked. */
  onCheck?(share: number): void;
  onImport?(done: number, total: number): void;
}

interface ImportContext extends ArchiveContext {
  settings: ArchiveSettings;
  style: NoteStyle;
  wall: Clock;
  counts: Counts;
  /** Gives a conversation the ticks of the export's standalone tasks. */
  amend(conversation: Conversation): Conversation;
}

/** Adds what an export holds and the folder lacks. Nothing is touched until the file has proved to be whole. */
export async function importExport(
  runContext: RunContext<ArchiveSettings>,
  file: string,
  { dryRun, onCheck, onImport }: ImportOptions = {},
): Promise<{ counts: Counts; report: Report }> {
  const { settings, stop, log, clock: wall } = runContext;
  const contents = await readContents(file, settings.extras, { stop, onRead: onCheck });
  for (const problem of contents.problems) log.warn(`${problem} It is left out.`);
  // To save memory, tasks are dropped once their conversation is done, unless a page needs them.
  const tasks = groupBy(contents.tasks, (task) => task.conversation_id);
  if (!settings.extras.has("tasks")) contents.tasks = [];
  const amend = (row: Conversation) => withAppState(row, tasks.get(row.id) ?? []);
  const style = await loadStyle(settings);

  const counts = { added: 0, already_there: 0, passed_over: 0, failed: 0, pages: 0, passed_over_because: {} };
  const report = new Report();
  await withState(runContext, { dryRun, quiet: true }, report, async (stateContext) => {
    const archive = stateContext.openArchive();
    const context = { ...stateContext, archive, settings, style, wall, counts, amend };
    const { state, reporter } = context;
    try {
      await archive.observe();
      await archive.scan();
      // A cut upload that has now been finished counts as already there.
      for (const key of report.changes.keys()) if (!report.hasFailed(key)) report.changes.delete(key);

      let done = 0;
      for await (const batch of readConversations(file, contents, { stop })) {
        await importBatch(batch, context);
        for (const found of batch) if (found.kind === "conversation") tasks.delete(found.row.id);
        done += batch.length;
        onImport?.(done, contents.conversations);
        await context.checkpoint(done);
      }
      await addPages(contents, context);
    } finally {
      // The state remembers failures for a sync to try again, and a sync cannot try these.
      for (const key of report.changes.keys()) if (!state.index.wanted.has(key)) reporter.clearFailure(key);
    }
  });
  const { created, repaired, failed, pages } = report.summary();
  return { counts: { ...counts, added: created + repaired, failed, pages }, report };
}

async function importBatch(batch: Found[], context: ImportContext): Promise<void> {
  const { archive, reporter, state, settings: layout, style, amend, wall, counts } = context;
  const { fresh, there } = classify(batch, context);
  const rows = [...fresh, ...there.filter((row) => isInDoubt(row, context))];
  const drafting = { style, layout, inOmi: { kind: "foreign" }, amend, now: wall.now() } as const;
  const publish = await prepareNotes(context, rows, drafting);
  await publish();

  // The notes that are there already get what only an export has.
  const withMore = there.filter((row) => row.hasMoreThanApi);
  const drafts = new Map(withMore.map(({ id, conversation }) => [id, draftNote(conversation, style)]));
  await archive.edit([...drafts.keys()], (id, text) => {
    const draft = drafts.get(id);
    return draft ? addExportedSections(text, draft) : text;
  });
  const lacksRaw = ({ id }: ReadableRow): boolean => {
    const note = state.index.notes.get(id);
    return note?.raw === undefined && note?.inOmi.kind === "foreign";
  };
  await archive.keepRaw(there.filter(lacksRaw));
  // A repaired note counts as added, and one that could not be written as failed.
  for (const { id } of there)
    if (reporter.report.changes.get(id)?.repaired || reporter.report.hasFailed(id)) counts.already_there--;
}

/** Counts and reports the rows that get no note, and returns the rest. */
function classify(batch: Found[], context: ImportContext) {
  const { state, reporter, counts } = context;
  const fresh = new Map<string, ReadableRow>();
  const there: ExportedRow[] = [];
  for (const found of batch) {
    if (found.kind === "malformed") {
      const { id, number, problem } = found;
      const path = id ? `conversation ${id}` : `entry ${number}`;
      reporter.report.record(`entry ${number}`, { outcome: "failed", path, detail: problem });
      reporter.log.error({ path }, `Could not import ${path}. ${problem}`);
    } else if (found.kind === "conversation") {
      const { id, conversation } = found.row;
      // The export gives only a folder's id.
      conversation.folder_name ||= state.index.folderNames.get(conversation.folder_id ?? "") ?? "";
      const verdict = verdictOn(conversation, context);
      if (verdict === "already there") {
        // Its note may have been written before the folder's name was known.
        conversation.folder_name = state.index.notes.get(id)?.fields.folder ?? "";
        there.push(found.row);
        counts.already_there++;
      } else if (verdict !== "add") passOver(counts, verdict);
      else if (fresh.has(id)) counts.already_there++;
      else fresh.set(id, found.row);
    } else passOver(counts, found.kind);
  }
  return { fresh: [...fresh.values()], there };
}

/** An import only adds: an export is older than whatever a note was made from. */
function verdictOn(conversation: Conversation, context: ImportContext): "add" | "already there" | Reason {
  const { index } = context.state;
  const { filter, restoreMissing } = context.settings;
  const note = index.notes.get(conversation.id);
  if (excludesConversation(filter, index, conversation)) return "filtered";
  if (note && isInFolder(note) && note.inFolder.kind !== "damaged") return "already there";
  // A folder whose name no sync has seen may be the one that was to stay private.
  if (conversation.folder_id && !conversation.folder_name && skipsAFolder(filter)) return "unnamed_folder";
  return note && !restoreMissing ? "deleted_note" : "add";
}

/**
 * Whether the note was made from this same row, and either a killed import did not record it, or it may be
 * truncated and no sync can check that. Publishing it again records it, and writes only if it is truncated.
 */
function isInDoubt({ id, conversation }: ReadableRow, { state, amend, style }: ImportContext): boolean {
  const note = state.index.notes.get(id);
  if (!note) return false;
  const { kind } = note.inOmi;
  const mayBeCut = note.inFolder.kind === "suspect" && (kind === "foreign" || kind === "locked");
  return (kind === "unknown" || mayBeCut) && note.hash === draftNote(amend(conversation), style).hash;
}

/** A list's page is written only where there is none. Daily pages come from the notes, as they do in a sync. */
async function addPages(contents: Contents, { state, archive, settings }: ImportContext): Promise<void> {
  const { index } = state;
  const { cache } = await openExtrasCache(settings.stateFolder, index.lineage);
  const cached = <Name extends "memories" | "tasks" | "goals">(name: Name) => {
    const page = index.pages.get(pageKey(name));
    const wanted = contents[name].length > 0 && !(page && isInFolder(page));
    return { rows: wanted ? contents[name] : undefined, dueAt: 0 };
  };
  const lists = { memories: cached("memories"), tasks: cached("tasks"), goals: cached("goals") };
  // Only a sync marks the notes that a new filter excludes.
  const notes = new Map([...index.notes].filter(([, note]) => !excludesNote(settings.filter, index, note)));
  await archive.publish(pageEntries({ ...cache, ...lists }, { ...index, notes }, settings));
}
