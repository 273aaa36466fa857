import { asFailure } from "../base/failure.ts";
import { groupBy } from "../base/group-by.ts";
import { digest } from "../base/hash.ts";
import type { Section } from "../note/draft.ts";
import { DAILY } from "../note/path.ts";
import { partName } from "../note/written.ts";
import { hasRoom } from "../omi/allowance.ts";
import { MissingScope, RateLimited } from "../omi/client.ts";
import { endsCycle, fail } from "../sync/attempt.ts";
import type { Cycle } from "../sync/context.ts";
import { type Publication, publish } from "../sync/publish.ts";
import { keyOf } from "../sync/tracked.ts";
import { HOUR } from "../time/clock.ts";
import { localTime } from "../time/zone.ts";
import { READERS, type Reader } from "./read.ts";
import {
  dailySections,
  goalSections,
  memorySections,
  type PageSetting,
  SUMMARY_HEADING,
  taskSections,
} from "./render.ts";
import { openShelf, type Shelf, type Stock } from "./shelf.ts";

interface Page {
  /** The value of `_omi_page`. */
  name: string;
  title: string;
  /** Its path without ".md". */
  stem: string;
  sections(setting: PageSetting): Section[];
  unknown?: string[];
}

/** Reads the extras that are due, and writes the pages that have changed. */
export async function writePages(cycle: Cycle): Promise<void> {
  const { settings, index, options } = cycle;
  if (![...settings.extras].some((extra) => extra in READERS)) return;
  const { shelf, save } = await openShelf(settings.stateFolder, index.lineage);
  await restock(cycle, "memories", shelf.memories, READERS.memories);
  await restock(cycle, "tasks", shelf.tasks, READERS.tasks);
  await restock(cycle, "goals", shelf.goals, READERS.goals);
  await restock(cycle, "daily", shelf.daily, READERS.daily);
  if (!options.dryRun) await save();

  const pages = [...listPages(cycle, shelf), ...dailyPages(cycle, shelf)];
  await publish(
    cycle,
    pages.map((page) => publicationOf(cycle, page)),
  );
}

async function restock<T>(cycle: Cycle, extra: keyof Shelf, stock: Stock<T>, read: Reader<T>): Promise<void> {
  const { settings, options, progress, report, clock, log } = cycle;
  const omiIsDown = report.fault !== undefined;
  const hasAllowance =
    extra !== "daily" || !stock.rows || hasRoom(progress.allowance, clock.now(), "backlog", "reads");
  const due = options.full || (stock.dueAt <= clock.now() && hasAllowance);
  if (!settings.extras.has(extra) || omiIsDown || !due) return;

  try {
    const { rows, cut } = await read(cycle.omi, options.full ? undefined : stock.rows);
    Object.assign(stock, { rows, cut, denied: undefined, dueAt: clock.now() + HOUR });
  } catch (error) {
    if (error instanceof MissingScope) {
      if (!stock.denied) log.warn(`The extra "${extra}" is left out. ${error.message}`);
      Object.assign(stock, { denied: true, dueAt: clock.now() + HOUR });
    } else if (error instanceof RateLimited) {
      stock.dueAt = clock.now() + error.wait;
      report.failure ??= error;
    } else if (endsCycle(error)) {
      throw error;
    } else {
      fail(cycle, { key: `extra:${extra}`, path: extra }, asFailure(error).message);
    }
  }
}

/** A list that has never been read whole makes no page, so a failed read cannot empty one. */
function listPages({ settings, index }: Cycle, { memories, tasks, goals }: Shelf): Page[] {
  const page = <T>(
    name: keyof Shelf,
    title: string,
    { rows }: Stock<T>,
    sections: (rows: T[], setting: PageSetting) => Section[],
  ): Page[] =>
    settings.extras.has(name) && rows
      ? [{ name, title, stem: title, sections: (setting) => sections(rows, setting) }]
      : [];
  return [
    ...page("memories", "Memories", memories, (rows, setting) =>
      memorySections(rows, memories.cut ?? false, setting),
    ),
    ...page("tasks", "Tasks", tasks, (rows, setting) => taskSections(rows, index.notes, setting)),
    ...page("goals", "Goals", goals, goalSections),
  ];
}

function dailyPages({ settings, index, progress }: Cycle, { daily }: Shelf): Page[] {
  if (!settings.extras.has("daily")) return [];
  const notes = [...index.notes.values()].filter((note) => !note.missing);
  const days = groupBy(notes, ({ fields }) => localTime(fields.createdAt, settings.timeZone).date);
  const summaries = new Map(daily.rows?.map((summary) => [summary.date, summary]));
  const existing = [...index.pages.keys()].flatMap((key) => /^page:daily\/(.+)$/.exec(key)?.[1] ?? []);
  // While a lost state is being rebuilt, a day's first lines are not known until Omi has listed its notes.
  const isKnown = (date: string): boolean =>
    !progress.fullRead || !days.get(date)?.some((note) => note.adopted);

  return [...new Set([...days.keys(), ...summaries.keys(), ...existing])].filter(isKnown).map((date) => ({
    name: `daily/${date}`,
    title: date,
    stem: `${DAILY}/${date}`,
    sections: (setting) => dailySections(summaries.get(date), days.get(date) ?? [], setting),
    // A summary that Omi has stopped giving stays: the page may be its only copy.
    unknown: summaries.has(date) ? [] : [partName(SUMMARY_HEADING)],
  }));
}

function publicationOf(
  { index, settings }: Cycle,
  { name, title, stem, sections, unknown = [] }: Page,
): Publication {
  const identity = { key: "_omi_page", value: name } as const;
  const key = keyOf(identity);
  const tracked = index.pages.get(key);
  const parts = sections({
    path: tracked && !tracked.missing ? tracked.path : stem,
    timeZone: settings.timeZone,
  });
  return {
    key,
    draft: {
      identity,
      hash: digest(JSON.stringify(parts)),
      keys: new Map([["title", title]]),
      sections: parts,
      unknown,
    },
    paths: ["", " (Omi)", " (Omi 2)", " (Omi 3)"].map((suffix) => `${stem}${suffix}.md`),
    record: (file) => void index.pages.set(key, file),
  };
}
