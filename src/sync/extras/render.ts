import { dirname, relative } from "node:path/posix";
import { groupBy } from "../../base/group-by.ts";
import { localTime } from "../../base/time/zone.ts";
import { hasContent, type Item, type Section } from "../../note/draft.ts";
import { dueDate } from "../../note/render/conversation.ts";
import { escapeLabel, escapeOpening, escapeText } from "../../note/render/escape.ts";
import { containOverview } from "../../note/render/overview.ts";
import { partName } from "../../note/written.ts";
import type { ActionItem, DailySummary, Goal, Memory } from "../../omi/schemas.ts";
import type { TrackedNote } from "../../state/index.ts";
import { isInFolder } from "../../state/tracked.ts";
import { MEMORY_LIMIT } from "./read.ts";

/** What the lines of a page depend on. Links are relative to its `path`. */
export interface PageContext {
  path: string;
  timeZone: string;
  taskTag?: string;
}

const ABOUT_HEADING = "About this list";

export function memorySections(memories: Memory[], cut: boolean, { timeZone }: PageContext): Section[] {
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
  const sections = categories.map(([, group]) => ({
    heading: group.map(headingOf)[0] ?? "",
    items: group.map(({ content, created_at, tags }) => ({
      pieces: [
        escapeOpening(content),
        created_at === undefined ? "" : `(${localTime(created_at, timeZone).date})`,
        tags.map(asTag).filter(Boolean).join(" "),
      ],
    })),
  }));
  const limit = MEMORY_LIMIT.toLocaleString("en");
  const notice = cut
    ? `Omi's API gives no more than ${limit} memories, so this list is incomplete.`
    : sections.length > 0
      ? ""
      : "No memories yet.";
  return [{ heading: ABOUT_HEADING, text: notice }, ...sections].filter(hasContent);
}

/** Open and done tasks share one list, so the merge can move a line with the person's edits when it is done. */
export function taskSections(
  tasks: ActionItem[],
  notes: Map<string, TrackedNote>,
  page: PageContext,
): Section[] {
  const order = (task: ActionItem): number => task.due_at ?? Number.MAX_SAFE_INTEGER;
  const items = tasks
    .filter(({ description }) => description)
    .toSorted((left, right) => Number(left.completed) - Number(right.completed) || order(left) - order(right))
    .map((task) => taskItem(task, notes, page));
  return [listOr("Tasks", items, "No tasks")];
}

export function taskItem(
  { description, completed, due_at, conversation_id }: ActionItem,
  notes: Map<string, TrackedNote>,
  page: PageContext,
): Item {
  const note = notes.get(conversation_id ?? "");
  const link = note && isInFolder(note) ? linkTo(note, page) : "";
  const pieces = [escapeOpening(description), link, dueDate(due_at, page.timeZone)];
  return { checked: completed, pieces, tag: page.taskTag };
}

/** For a list that Omi has never given whole. */
export function withIncompleteNotice(sections: Section[]): Section[] {
  const text = "Omi has not given all of this list yet, so it is incomplete.";
  return [{ heading: ABOUT_HEADING, text }, ...sections.filter(({ heading }) => heading !== ABOUT_HEADING)];
}

export function goalSections(goals: Goal[]): Section[] {
  const items = goals
    .toSorted((left, right) => Number(right.is_active) - Number(left.is_active))
    .map(({ title, current_value = 0, target_value, unit, status, is_active }) => {
      const amount = [current_value, target_value !== undefined && `of ${target_value}`, escapeText(unit)]
        .filter((part) => part === 0 || part)
        .join(" ");
      const share = target_value ? ` (${Math.round((100 * current_value) / target_value)}%)` : "";
      const state = escapeText(status || (is_active ? "" : "inactive"));
      return { pieces: [`**${escapeText(title) || "Untitled"}:**`, amount + share, state && `· ${state}`] };
    });
  return [listOr("Goals", items, "No goals")];
}

export const SUMMARY_HEADING = "Summary";

export function dailySections(
  summary: DailySummary | undefined,
  notes: TrackedNote[],
  page: PageContext,
): Section[] {
  const items = notes
    .toSorted(
      (left, right) => left.fields.createdAt - right.fields.createdAt || (left.path < right.path ? -1 : 1),
    )
    .map((note) => ({
      pieces: [
        localTime(note.fields.createdAt, page.timeZone).time,
        linkTo(note, page),
        note.gist && `— ${escapeText(note.gist)}`,
      ],
    }));
  return [
    { heading: SUMMARY_HEADING, text: summary ? summaryText(summary) : "" },
    listOr("Conversations", items, "No conversations"),
  ].filter(hasContent);
}

function summaryText({
  headline,
  overview,
  highlights,
  decisions_made,
  unresolved_questions,
}: DailySummary): string {
  const list = (title: string, lines: string[]): string => {
    const items = lines.filter(Boolean).map((line) => `- ${escapeOpening(line)}`);
    return items.length > 0 ? `### ${title}\n\n${items.join("\n")}` : "";
  };
  return [
    headline && `**${escapeText(headline)}**`,
    containOverview(overview),
    list(
      "Highlights",
      highlights.map(({ topic, summary }) => [topic, summary].filter(Boolean).join(": ")),
    ),
    list(
      "Decisions",
      decisions_made.map(({ decision }) => decision),
    ),
    list(
      "Open questions",
      unresolved_questions.map(({ question }) => question),
    ),
  ]
    .filter(Boolean)
    .join("\n\n");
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
