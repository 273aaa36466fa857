import { groupBy } from "../base/group-by.ts";
import type { ArchiveSettings } from "../config/settings.ts";
import { pageEntries } from "../extras/pages.ts";
import { openShelf, type Stock } from "../extras/shelf.ts";
import { type Found, readConversations } from "../import/conversations.ts";
import { type Counts, passOver } from "../import/counts.ts";
import { type Survey, surveyExport } from "../import/survey.ts";
import { verdictOn } from "../import/verdict.ts";
import { draftNote } from "../note/render.ts";
import { loadStyle } from "../note/style.ts";
import type { ReadableRow } from "../omi/rows.ts";
import type { Conversation } from "../omi/schemas.ts";
import { Report } from "../report/report.ts";
import { isInFolder } from "../state/tracked.ts";
import { excludesNote } from "../sweep/filters.ts";
import { withTrueTasks } from "../ticks/standalone.ts";
import { type NoteSetting, publishNotes } from "./notes.ts";
import { type Opened, type Services, withArchive } from "./open.ts";
import { pageKey } from "./pages.ts";

export interface ImportOptions {
  dryRun?: boolean;
  /** Told the share of the file that the first reading has checked. */
  onCheck?(share: number): void;
  onImport?(done: number, total: number): void;
}

type Setting = Omit<Required<NoteSetting>, "now">;

/** Adds what an export holds and the folder lacks. Nothing is touched until the file has proved to be whole. */
export async function importExport(
  services: Services<ArchiveSettings>,
  file: string,
  { dryRun, onCheck, onImport }: ImportOptions = {},
): Promise<{ counts: Counts; report: Report }> {
  const { settings, stop, log, clock } = services;
  const survey = await surveyExport(file, settings.extras, { stop, onRead: onCheck });
  for (const problem of survey.problems) log.warn(`${problem} It is left out.`);
  // Unless a page needs them, tasks are let go with their conversation, which makes room for the index.
  const tasks = groupBy(survey.tasks, (task) => task.conversation_id);
  if (!settings.extras.has("tasks")) survey.tasks = [];
  const setting: Setting = {
    style: await loadStyle(settings),
    layout: settings,
    inOmi: { kind: "foreign" },
    amend: (conversation: Conversation) => withTrueTasks(conversation, tasks.get(conversation.id) ?? []),
  };

  const counts = { added: 0, already_there: 0, passed_over: 0, failed: 0, pages: 0, passed_over_because: {} };
  const report = new Report();
  await withArchive(services, { dryRun, quiet: true }, report, async (opened) => {
    try {
      await opened.archive.observe();
      await opened.archive.scan();
      // A cut upload that has now been finished counts as already there.
      for (const key of report.changes.keys()) if (!report.hasFailed(key)) report.changes.delete(key);

      let done = 0;
      for await (const batch of readConversations(file, survey, { stop })) {
        const { fresh, there } = sort(batch, opened, settings, counts);
        const doubtful = there.filter((row) => isInDoubt(row, opened, setting));
        await publishNotes(opened, [...fresh, ...doubtful], { ...setting, now: clock.now() });
        counts.already_there -= doubtful.filter(({ id }) => report.changes.get(id)?.repaired).length;
        await opened.archive.keepRaw(there.filter(({ id }) => lacksRaw(id, opened)));
        for (const { id } of [...fresh, ...there]) tasks.delete(id);
        done += batch.length;
        onImport?.(done, survey.conversations);
        await opened.checkpoint(done);
      }
      await addPages(opened, survey, settings);
    } finally {
      // The state remembers failures for a sync to try again, and a sync cannot try these.
      for (const key of report.changes.keys())
        if (!opened.state.index.wanted.has(key)) opened.tally.forgive(key);
    }
  });
  const { created, repaired, failed, pages } = report.summary();
  return { counts: { ...counts, added: created + repaired, failed, pages }, report };
}

/** Counts and reports the rows that get no note, and returns the rest. */
function sort(batch: Found[], { state, tally }: Opened, settings: ArchiveSettings, counts: Counts) {
  const fresh = new Map<string, ReadableRow>();
  const there: ReadableRow[] = [];
  for (const found of batch) {
    if (found.kind === "malformed") {
      const { id, number, problem } = found;
      const path = id ? `conversation ${id}` : `entry ${number}`;
      tally.report.record(`entry ${number}`, { outcome: "failed", path, detail: problem });
      tally.log.error({ path }, `Could not import ${path}. ${problem}`);
    } else if (found.kind === "conversation") {
      const { row } = found;
      // The export gives only a folder's id.
      row.conversation.folder_name ||= state.index.folderNames.get(row.conversation.folder_id ?? "") ?? "";
      const verdict = verdictOn(row.conversation, state.index, settings);
      if (verdict === "add" && !fresh.has(row.id)) fresh.set(row.id, row);
      else if (verdict === "add" || verdict === "already there") counts.already_there++;
      else passOver(counts, verdict);
      if (verdict !== "already there") continue;
      // Its note may have been written before the folder's name was known.
      row.conversation.folder_name = state.index.notes.get(row.id)?.fields.folder ?? "";
      there.push(row);
    } else {
      passOver(counts, found.kind);
    }
  }
  return { fresh: [...fresh.values()], there };
}

/**
 * A note of this very version that a killed import did not record, or that may be cut where no sync can tell.
 * Publishing it again records it, and writes only if it is cut.
 */
function isInDoubt({ id, conversation }: ReadableRow, { state }: Opened, { amend, style }: Setting): boolean {
  const note = state.index.notes.get(id);
  if (!note) return false;
  const { kind } = note.inOmi;
  const mayBeCut = note.inFolder.kind === "suspect" && (kind === "foreign" || kind === "locked");
  return (kind === "unknown" || mayBeCut) && note.hash === draftNote(amend(conversation), style).hash;
}

function lacksRaw(id: string, { state }: Opened): boolean {
  const note = state.index.notes.get(id);
  return note?.raw === undefined && note?.inOmi.kind === "foreign";
}

/** A list's page is written only where there is none. Daily pages come from the notes, as they do in a sync. */
async function addPages(
  { state, archive }: Opened,
  survey: Survey,
  settings: ArchiveSettings,
): Promise<void> {
  const { index } = state;
  const { shelf } = await openShelf(settings.stateFolder, index.lineage);
  const stock = <Name extends "memories" | "tasks" | "goals">(name: Name): Stock<Survey[Name][number]> => {
    const page = index.pages.get(pageKey(name));
    const wanted = survey[name].length > 0 && !(page && isInFolder(page));
    return { rows: wanted ? survey[name] : undefined, dueAt: 0 };
  };
  const lists = { memories: stock("memories"), tasks: stock("tasks"), goals: stock("goals") };
  // Only a sync marks the notes that a new filter excludes.
  const notes = new Map([...index.notes].filter(([, note]) => !excludesNote(settings.filter, index, note)));
  await archive.publish(pageEntries({ ...shelf, ...lists }, { ...index, notes }, settings));
}
