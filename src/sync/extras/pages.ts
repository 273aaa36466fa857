import type { Entry } from "../../archive/context.ts";
import { groupBy } from "../../base/group-by.ts";
import { digest } from "../../base/hash.ts";
import { localTime } from "../../base/time.ts";
import type { ArchiveSettings } from "../../config/settings.ts";
import type { Draft, Section } from "../../note/draft.ts";
import { DAILY } from "../../note/path.ts";
import { partName } from "../../note/written.ts";
import type { ActionItem } from "../../omi/schemas.ts";
import type { Index } from "../../state/index.ts";
import { isInFolder, keyOf } from "../../state/tracked.ts";
import type { ExtrasCache } from "./cache.ts";
import * as render from "./render.ts";

export type PageSettings = Pick<ArchiveSettings, "extras" | "timeZone" | "taskTag" | "filter">;

interface Page extends Partial<Pick<Draft, "unknown" | "derived">> {
  /** The value of `_omi_page`. */
  name: string;
  title: string;
  /** Its path without ".md". */
  stem: string;
  sections(context: render.PageContext): Section[];
}

const TITLES = { memories: "Memories", tasks: "Tasks", goals: "Goals" };

/** The pages of the extras that are on, from what Omi last gave and from the notes that there are. */
export function pageEntries(cache: ExtrasCache, index: Index, settings: PageSettings): Entry[] {
  const pages = [...listPages(cache, index, settings), ...dailyPages(cache, index, settings)];
  return pages.map(({ name, title, stem, sections: sectionsAt, unknown = [], derived }) => {
    const identity = { key: "_omi_page", value: name } as const;
    const tracked = index.pages.get(keyOf(identity));
    const path = tracked && isInFolder(tracked) ? tracked.path : stem;
    const sections = sectionsAt({ ...settings, path, notes: index.notes });
    const hash = digest(JSON.stringify(sections));
    return {
      key: keyOf(identity),
      draft: { identity, hash, keys: new Map([["title", title]]), sections, unknown, derived },
      paths: ["", " (Omi)", " (Omi 2)", " (Omi 3)"].map((suffix) => `${stem}${suffix}.md`),
    };
  });
}

function listPages(cache: ExtrasCache, index: Index, { extras, filter }: PageSettings): Page[] {
  // A task has only its conversation's id, so under a filter it is shown only if that conversation has a note.
  const isFiltered = filter.since !== undefined || filter.skip.length > 0;
  const isWanted = ({ conversation_id: id }: ActionItem): boolean =>
    !isFiltered || id === undefined || (index.notes.get(id)?.inOmi.kind ?? "skipped") !== "skipped";
  const tasks = { ...cache.tasks, rows: cache.tasks.rows?.filter(isWanted) };
  return (["memories", "tasks", "goals"] as const).flatMap((name) => {
    // A list that has never been read whole does not replace its page, so a failed read cannot empty one.
    if (!extras.has(name) || !cache[name].rows || cache[name].incomplete === "keep the page") return [];
    const sections: Page["sections"] = (page) => render.listSections(name, { ...cache, tasks }, page);
    const derived = isFiltered && name === "tasks" ? [name] : [];
    return { name, title: TITLES[name], stem: TITLES[name], sections, derived };
  });
}

function dailyPages({ daily }: ExtrasCache, index: Index, settings: PageSettings): Page[] {
  if (!settings.extras.has("daily")) return [];
  const notes = [...index.notes.values()].filter((note) => isInFolder(note) && note.inOmi.kind !== "skipped");
  const days = groupBy(notes, ({ fields }) => localTime(fields.createdAt, settings.timeZone).date);
  const summaries = new Map(daily.rows?.map((summary) => [summary.date, summary]));
  const existing = [...index.pages.keys()].flatMap((key) => /^page:daily\/(.+)$/.exec(key)?.[1] ?? []);
  // After a lost state, a note's one-line summary is unknown until Omi has listed it. Its day's page waits.
  const isKnown = (date: string): boolean => !days.get(date)?.some(({ inOmi }) => inOmi.kind === "unknown");

  const { since } = settings.filter;
  const firstDay = since === undefined ? "" : localTime(since, settings.timeZone).date;
  const summarised = [...summaries.keys()].filter((date) => date >= firstDay);

  return [...new Set([...days.keys(), ...summarised, ...existing])].filter(isKnown).map((date) => ({
    name: `daily/${date}`,
    title: date,
    stem: `${DAILY}/${date}`,
    sections: (context) => render.dailySections(summaries.get(date), days.get(date) ?? [], context),
    // A summary that Omi has stopped giving stays: the page may be its only copy.
    unknown: summaries.has(date) ? [] : [partName(render.SUMMARY_HEADING)],
    derived: ["conversations"],
  }));
}
