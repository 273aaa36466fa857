import { dirname, relative } from "node:path/posix";
import { groupBy } from "../../base/group-by.ts";
import { localTime } from "../../base/time.ts";
import { hasContent, type Item, type Section } from "../../note/draft.ts";
import { dueDate } from "../../note/render/conversation.ts";
import { escapeLabel, escapeOpening, escapeText } from "../../note/render/escape.ts";
import { containOverview } from "../../note/render/overview.ts";
import { partName } from "../../note/written.ts";
import type { ActionItem, DailySummary, Goal, Memory } from "../../omi/schemas.ts";
import type { TrackedNote } from "../../state/index.ts";
import { isInFolder } from "../../state/tracked.ts";
import type { ExtrasCache, Rows } from "./cache.ts";
import { MEMORY_LIMIT } from "./read.ts";

/** What the lines of a page depend on. Links are relative to its `path`. */
export interface PageContext {
  path: string;
  timeZone: string;
  taskTag?: string;
  /** The notes that a task may link to. */
  notes?: Map<string, TrackedNote>;
}

export const SUMMARY_HEADING = "Summary";
const ABOUT_HEADING = "About this list";
const INCOMPLETE = "Omi has not given all of this list yet, so it is incomplete.";
const CUT = `Omi's API gives no more than ${MEMORY_LIMIT.toLocaleString("en")} memories, so this list is incomplete.`;

/** The page of a whole list. It opens with a notice if there is something to say of the list. */
export function listSections(
  name: Exclude<keyof Rows, "daily">,
  cache: ExtrasCache,
  page: PageContext,
): Section[] {
  const sections = {
    memories: () => memorySections(cache.memories.rows ?? [], page),
    tasks: () => [listOr("Tasks", taskItems(cache.tasks.rows ?? [], page), "No tasks")],
    goals: () => [listOr("Goals", goalItems(cache.goals.rows ?? []), "No goals")],
  }[name]();
  const { incomplete, cut } = cache[name];
  const notice = incomplete ? INCOMPLETE : cut ? CUT : sections.length === 0 && "No memories yet.";
  return notice ? [{ heading: ABOUT_HEADING, text: notice }, ...sections] : sections;
}

function memorySections(memories: Memory[], { timeZone }: PageContext): Section[] {
  const headingOf = ({ category }: Memory): string => {
    const name = category.replaceAll("_", " ").trim() || "other";
    return escapeText(name.charAt(0).toUpperCase() + name.slice(1));
  };
  const newestFirst = memories
    .filter(({ content }) => content)
    .toSorted((left, right) => (right.created_at ?? 0) - (left.created_at ?? 0));
  const categories = [...groupBy(newestFirst, (memory) => partName(headingOf(memory)))].sort(
    ([left], [right]) => (left < right ? -1 : 1),
  );
  return categories.map(([, group]) => ({
    heading: group.map(headingOf)[0] ?? "",
    items: group.map(({ content, created_at, tags }) => ({
      pieces: [
        escapeOpening(content),
        created_at === undefined ? "" : `(${localTime(created_at, timeZone).date})`,
        tags.map(asTag).filter(Boolean).join(" "),
      ],
    })),
  }));
}

/** Open and done tasks share one list, so the merge can move a line with the person's edits when it is done. */
function taskItems(tasks: ActionItem[], page: PageContext): Item[] {
  const order = (task: ActionItem): number => task.due_at ?? Number.MAX_SAFE_INTEGER;
  return tasks
    .filter(({ description }) => description)
    .toSorted((left, right) => Number(left.completed) - Number(right.completed) || order(left) - order(right))
    .map((task) => taskItem(task, page));
}

export function taskItem(task: ActionItem, page: PageContext): Item {
  const note = page.notes?.get(task.conversation_id ?? "");
  const link = note && isInFolder(note) ? linkTo(note, page) : "";
  const pieces = [escapeOpening(task.description), link, dueDate(task.due_at, page.timeZone)];
  return { checked: task.completed, pieces, tag: page.taskTag };
}

function goalItems(goals: Goal[]): Item[] {
  return goals
    .toSorted((left, right) => Number(right.is_active) - Number(left.is_active))
    .map(({ title, current_value = 0, target_value, unit, status, is_active }) => {
      const target = target_value === undefined ? "" : `of ${target_value}`;
      const amount = [String(current_value), target, escapeText(unit)].filter(Boolean).join(" ");
      const share = target_value ? ` (${Math.round((100 * current_value) / target_value)}%)` : "";
      const state = escapeText(status || (is_active ? "" : "inactive"));
      return { pieces: [`**${escapeText(title) || "Untitled"}:**`, amount + share, state && `· ${state}`] };
    });
}

export function dailySections(
  day: DailySummary | undefined,
  notes: TrackedNote[],
  page: PageContext,
): Section[] {
  const itemOf = (note: TrackedNote): Item => {
    const { time } = localTime(note.fields.createdAt, page.timeZone);
    return { pieces: [time, linkTo(note, page), note.gist && `— ${escapeText(note.gist)}`] };
  };
  const inOrder = notes.toSorted(
    (left, right) => left.fields.createdAt - right.fields.createdAt || (left.path < right.path ? -1 : 1),
  );
  const summary = { heading: SUMMARY_HEADING, text: day ? summaryText(day) : "" };
  return [summary, listOr("Conversations", inOrder.map(itemOf), "No conversations")].filter(hasContent);
}

function summaryText(day: DailySummary): string {
  const lists = Object.entries({
    Highlights: day.highlights.map(({ topic, summary }) => [topic, summary].filter(Boolean).join(": ")),
    Decisions: day.decisions_made.map(({ decision }) => decision),
    "Open questions": day.unresolved_questions.map(({ question }) => question),
  }).map(([title, lines]) => {
    const items = lines.filter(Boolean).map((line) => `- ${escapeOpening(line)}`);
    return items.length > 0 ? `### ${title}\n\n${items.join("\n")}` : "";
  });
  const headline = day.headline && `**${escapeText(day.headline)}**`;
  return [headline, containOverview(day.overview), ...lists].filter(Boolean).join("\n\n");
}

function listOr(heading: string, items: Item[], nothing: string): Section {
  return { heading, items: items.length > 0 ? items : [{ pieces: [nothing] }] };
}

/** Obsidian decodes a link as `decodeURI` does, so characters such as "&" and "," must stay as they are. */
function linkTo({ path, fields }: TrackedNote, page: PageContext): string {
  const target = encodeURI(relative(`/${dirname(page.path)}`, `/${path}`)).replace(
    /[()#?*:]|&(?=#?\w+;)/g,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  return `[${escapeLabel(fields.title) || "Untitled"}](${target})`;
}

function asTag(tag: string): string {
  const name = tag.replace(/[^\p{L}\p{M}\p{N}/]+/gu, "-").replace(/^-|-$/g, "");
  return name && `#${name}`;
}
