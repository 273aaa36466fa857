import type { Entry } from "../../archive/entry.ts";
import { groupBy } from "../../base/group-by.ts";
import { digest } from "../../base/hash.ts";
import { localTime } from "../../base/time/zone.ts";
import type { Section } from "../../note/draft.ts";
import type { Filter } from "../../note/filter.ts";
import { DAILY } from "../../note/path.ts";
import { partName } from "../../note/written.ts";
import type { ActionItem } from "../../omi/schemas.ts";
import type { Index } from "../../state/index.ts";
import { isInFolder, keyOf } from "../../state/tracked.ts";
import type { CachedList, ExtrasCache } from "./cache.ts";
import {
  dailySections,
  goalSections,
  memorySections,
  type PageContext,
  SUMMARY_HEADING,
  taskSections,
  withIncompleteNotice,
} from "./render.ts";

export interface PageSettings {
  extras: ReadonlySet<string>;
  timeZone: string;
  taskTag?: string;
  filter: Filter;
}

interface Page {
  /** The value of `_omi_page`. */
  name: string;
  title: string;
  /** Its path without ".md". */
  stem: string;
  sections(context: PageContext): Section[];
  unknown?: string[];
  derived?: string[];
}

/** The pages of the extras that are on, from what Omi last gave and from the notes that there are. */
export function pageEntries(cache: ExtrasCache, index: Index, settings: PageSettings): Entry[] {
  const pages = [...listPages(cache, index, settings), ...dailyPages(cache, index, settings)];
  return pages.map((page) => entryOf(page, index, settings));
}

/** A list that has never been read whole does not replace its page, so a failed read cannot empty one. */
function listPages({ memories, tasks, goals }: ExtrasCache, index: Index, settings: PageSettings): Page[] {
  // A task has only its conversation's id, so under a filter it is shown only if that conversation has a note.
  const filters = settings.filter.since !== undefined || settings.filter.skip.length > 0;
  const isWanted = ({ conversation_id: id }: ActionItem): boolean =>
    !filters || id === undefined || (index.notes.get(id)?.inOmi.kind ?? "skipped") !== "skipped";
  const page = <T>(
    name: keyof ExtrasCache,
    title: string,
    { rows, incomplete }: CachedList<T>,
    sections: (rows: T[], context: PageContext) => Section[],
  ): Page[] => {
    if (!settings.extras.has(name) || !rows || incomplete === "keep the page") return [];
    const finish = incomplete ? withIncompleteNotice : (parts: Section[]) => parts;
    const derived = filters && name === "tasks" ? [name] : [];
    return [{ name, title, derived, stem: title, sections: (context) => finish(sections(rows, context)) }];
  };
  return [
    ...page("memories", "Memories", memories, (rows, context) =>
      memorySections(rows, memories.cut ?? false, context),
    ),
    ...page("tasks", "Tasks", tasks, (rows, context) =>
      taskSections(rows.filter(isWanted), index.notes, context),
    ),
    ...page("goals", "Goals", goals, goalSections),
  ];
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
    sections: (context) => dailySections(summaries.get(date), days.get(date) ?? [], context),
    // A summary that Omi has stopped giving stays: the page may be its only copy.
    unknown: summaries.has(date) ? [] : [partName(SUMMARY_HEADING)],
    derived: ["conversations"],
  }));
}

function entryOf(
  { name, title, stem, sections, unknown = [], derived }: Page,
  index: Index,
  settings: PageSettings,
): Entry {
  const identity = { key: "_omi_page", value: name } as const;
  const key = keyOf(identity);
  const tracked = index.pages.get(key);
  const parts = sections({
    path: tracked && isInFolder(tracked) ? tracked.path : stem,
    timeZone: settings.timeZone,
    taskTag: settings.taskTag,
  });
  return {
    key,
    draft: {
      identity,
      hash: digest(JSON.stringify(parts)),
      keys: new Map([["title", title]]),
      sections: parts,
      unknown,
      derived,
    },
    paths: ["", " (Omi)", " (Omi 2)", " (Omi 3)"].map((suffix) => `${stem}${suffix}.md`),
  };
}
