import { oneLine } from "../../base/text.ts";

// The export holds rows as Omi stores them. These functions do to a row what the Developer API does.

export type Row = Record<string, unknown>;

export interface Names {
  /** The name in the owner's profile. */
  owner: string;
  people: Map<unknown, string>;
}

export const isRow = (value: unknown): value is Row => value instanceof Object && !Array.isArray(value);

/** Why no listing would show this row. A locked one is not among them: it is what an import is for. */
export function whyHidden(row: Row): "recording" | "discarded" | "unfinished" | undefined {
  if (row.recording === true) return "recording";
  if (row.discarded || row.deleted || row.dream_duplicate_of) return "discarded";
  return (row.status ?? "completed") === "completed" ? undefined : "unfinished";
}

/** Changes the row in place: copying each segment would take longer than reading the file. */
export function serveConversation(row: Row, names: Names): void {
  const nameOf = speakerNamer(names);
  for (const segment of rowsOf(row.transcript_segments)) segment.speaker_name = nameOf(segment);
  delete row.photos;
  row.structured ??= {};
  if (!isRow(row.structured)) return;
  row.structured.category ??= "other";
  for (const event of rowsOf(row.structured.events)) event.duration ??= 30;
}

/** What the app shows in place of an empty overview, as Markdown. */
export function sectionsOf({ structured }: Row): string {
  const parts = rowsOf(isRow(structured) && structured.sections).flatMap(({ heading, body_markdown }) => [
    textOf(heading) && `### ${oneLine(textOf(heading)).replace(/^#+ /, "")}`,
    textOf(body_markdown),
  ]);
  return parts.filter(Boolean).join("\n\n");
}

/** What Omi's apps made of the conversation, as Markdown. The app shows the first result as its summary. */
export function appResultsOf({ apps_results }: Row): string | undefined {
  const results = new Set(rowsOf(apps_results).map(({ content }) => textOf(content)));
  return [...results].filter(Boolean).join("\n\n---\n\n") || undefined;
}

/** For one conversation: its unnamed voices get letters, in the order in which they are first heard. */
function speakerNamer({ owner, people }: Names): (segment: Row) => string {
  const firstName = owner.trim().split(" ")[0] || "User";
  const letters = new Map<string, string>();
  return ({ is_user, person_id, speaker_id_scope, speaker_id, speaker }) => {
    const name = is_user ? firstName : people.get(person_id);
    if (name) return name;
    if ((speaker_id ?? speaker ?? null) === null || textOf(speaker).startsWith("BATCH_UNASSIGNED_"))
      return "Unknown speaker";
    const voice = JSON.stringify([speaker_id_scope, speaker_id ?? speaker]);
    if (!letters.has(voice)) letters.set(voice, lettersFor(letters.size));
    return `Speaker ${letters.get(voice)}`;
  };
}

/** A to Z, then AA. */
function lettersFor(index: number): string {
  return index < 0 ? "" : lettersFor(Math.floor(index / 26) - 1) + String.fromCharCode(65 + (index % 26));
}

/** What has another shape is left for the schema to refuse. */
const rowsOf = (list: unknown): Row[] => (Array.isArray(list) ? list.filter(isRow) : []);

const textOf = (value: unknown): string => (typeof value === "string" ? value.trim() : "");

/** A deleted task or goal, or a memory that was rejected or has been superseded. */
export const isWithdrawn = (row: Row): boolean =>
  Boolean(row.deleted || row.invalid_at) || row.user_review === false;

export function servedGoal(goal: Row): Row {
  const status = goal.status ?? (goal.is_active === false ? "abandoned" : "background");
  const { current, target, unit } = isRow(goal.metric) ? goal.metric : {};
  const values = isRow(goal.metric) && { current_value: current, target_value: target, unit };
  return { ...goal, ...values, status, is_active: status !== "achieved" && status !== "abandoned" };
}
