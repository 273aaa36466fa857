import { randomUUID } from "node:crypto";
import { formatInstant, parseInstant } from "./instant.ts";
import type { CalendarEvent, Conversation, EmbeddedActionItem, Segment } from "./wire.ts";

type Line = string | Partial<Segment>;

/** Flat shorthands for a conversation. Any other field goes to the top level untouched. */
export interface Fields {
  id?: string;
  /** ISO 8601, kept as written, or milliseconds. */
  created_at?: string | number;
  title?: string;
  overview?: string;
  emoji?: string;
  category?: string;
  action_items?: (string | Partial<EmbeddedActionItem>)[];
  events?: Partial<CalendarEvent>[];
  /** Brings a `folder_id` with it, unless one is given. */
  folder_name?: string | null;
  /** A function is called whenever the transcript is needed, and its result is not kept. */
  segments?: Line[] | null | (() => Line[]);
  [field: string]: unknown;
}

const FIVE_MINUTES = 5 * 60e6;
const SECONDS_PER_LINE = 5;

export function newConversation(fields: Fields & { created_at: string | number }): Conversation {
  const created = toIso(fields.created_at);
  const conversation: Conversation = {
    id: randomUUID(),
    created_at: created,
    started_at: created,
    finished_at: formatInstant(parseInstant(created) + FIVE_MINUTES),
    language: "en",
    source: "omi",
    structured: {
      title: "Catching up",
      overview: "A short talk about the week ahead.",
      emoji: "💬",
      category: "personal",
      action_items: [],
      events: [],
    },
    transcript_segments: ["How does your week look?", "Busy until Thursday, then quiet."].map(toSegment),
    geolocation: null,
    folder_id: null,
    folder_name: null,
  };
  applyFields(conversation, fields);
  return conversation;
}

export function applyFields(conversation: Conversation, fields: Fields): void {
  const { id, created_at, title, overview, emoji, category, action_items, events, segments, ...rest } =
    fields;
  if (rest.folder_name !== undefined)
    conversation.folder_id = rest.folder_name && `id of ${rest.folder_name}`;
  Object.assign(conversation, rest);
  assignDefined(conversation, { id, created_at: created_at === undefined ? undefined : toIso(created_at) });
  assignDefined(conversation.structured, {
    title,
    overview,
    emoji,
    category,
    action_items: action_items?.map(toActionItem),
    events: events?.map((event) => toEvent(event, conversation.created_at)),
  });
  if (typeof segments === "function") deferTranscript(conversation, segments);
  else if (segments !== undefined) conversation.transcript_segments = segments?.map(toSegment) ?? null;
}

function deferTranscript(conversation: Conversation, lines: () => Line[]): void {
  Object.defineProperty(conversation, "transcript_segments", {
    get: () => lines().map(toSegment),
    set: (value) => Object.defineProperty(conversation, "transcript_segments", { value, writable: true }),
  });
}

function assignDefined(target: Record<string, unknown>, values: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(values)) {
    if (value !== undefined) target[name] = value;
  }
}

function toIso(instant: string | number): string {
  if (typeof instant === "number") return formatInstant(instant * 1000);
  if (Number.isNaN(parseInstant(instant))) throw new Error(`created_at "${instant}" is not an instant.`);
  return instant;
}

function toActionItem(item: string | Partial<EmbeddedActionItem>): EmbeddedActionItem {
  const given = typeof item === "string" ? { description: item } : item;
  return { description: "Follow up", completed: false, due_at: null, completed_at: null, ...given };
}

function toEvent(event: Partial<CalendarEvent>, start: string): CalendarEvent {
  return { title: "Meeting", description: "", start, duration: 30, created: false, ...event };
}

function toSegment(line: Line, index: number): Segment {
  const start = index * SECONDS_PER_LINE;
  return {
    id: `segment-${index}`,
    text: "Right.",
    speaker_id: index % 2,
    speaker_name: index % 2 ? "Speaker A" : "User",
    start,
    end: start + SECONDS_PER_LINE,
    ...(typeof line === "string" ? { text: line } : line),
  };
}
