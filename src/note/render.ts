import { digest } from "../base/hash.ts";
import { oneLine } from "../base/text.ts";
import type { Conversation } from "../omi/schemas.ts";
import { HOUR, MINUTE } from "../time/clock.ts";
import { type Instant, toMillis } from "../time/instant.ts";
import { localTime } from "../time/zone.ts";
import { type Draft, hasContent, type Item, type KeyValue } from "./draft.ts";
import { escapeOpening, escapeText } from "./escape.ts";
import { containOverview } from "./overview.ts";
import { cleanName, pathFields } from "./path.ts";
import { noteTags } from "./tags.ts";

export interface NoteStyle {
  timeZone: string;
  transcriptTimes: boolean;
  /** Templates, with the fields of a note's path. */
  tags?: string[];
  linkSpeakers?: boolean;
}

type Segment = NonNullable<NonNullable<Conversation["transcript_segments"]>[number]>;
type Event = Conversation["structured"]["events"][number] & { description?: string };

export const NO_SUMMARY = "No summary available.";
const NOT_A_NAME = /^(User|Unknown speaker|Speaker ([A-Z]{1,2}|-?\d+|None)|SPEAKER_\d+)$/;

/** The first half of a note's hash: all that a listing without transcripts can show to have changed. */
export function listingHash(conversation: Conversation): string {
  const { structured, created_at, folder_name, source, language } = conversation;
  const metadata = [
    created_at,
    minutesOf(conversation),
    locationOf(conversation),
    folder_name,
    source,
    language,
  ];
  // Descriptions and the time of recording count only where there are any, so older hashes stay valid.
  const events = structured.events.map((event: Event) => ({
    ...event,
    description: event.description || undefined,
  }));
  const recorded = recordedAt(conversation);
  if (recorded !== undefined) metadata.push(recorded);
  return digest(JSON.stringify([{ ...structured, events }, ...metadata]));
}

export function draftNote(conversation: Conversation, style: NoteStyle): Draft {
  const { title, overview, category, action_items, events } = conversation.structured;
  const { timeZone } = style;
  const segments = spokenSegments(conversation);
  const transcript = segments.map((segment) => segmentLine(segment, style)).join("\n\n");
  const names = new Set(segments.map((segment) => segment.speaker_name ?? ""));
  const speakers = Array.from(names, oneLine).filter((name) => name && !NOT_A_NAME.test(name));
  const links = style.linkSpeakers ? speakerLinks(speakers) : [];
  const tags = noteTags(style.tags ?? [], pathFields(conversation), timeZone);
  const recorded = recordedAt(conversation);

  const optional: [string, KeyValue][] = [
    ["recorded", recorded === undefined ? "" : localTime(recorded, timeZone).iso],
    ["duration_minutes", minutesOf(conversation)],
    ["speakers", style.linkSpeakers ? links : speakers],
    ["location", locationOf(conversation)],
    ["folder", conversation.folder_name],
    ["source", conversation.source],
    ["language", conversation.language],
    ["tags", tags],
  ];
  const tasks = action_items
    .filter((task) => task.description)
    .map((task) => ({
      checked: task.completed,
      pieces: [escapeOpening(task.description), dueDate(task.due_at, timeZone)],
    }));

  return {
    identity: { key: "_omi_id", value: conversation.id },
    // The style is in the second half, so a new one waits for the audit and causes no burst of reads.
    hash: listingHash(conversation) + digest([timeZone, ...tags, ...links, transcript].join("\n")),
    keys: new Map<string, KeyValue>([
      ["title", title],
      ["date", localTime(conversation.created_at, timeZone).iso],
      ["category", category],
      ...optional.filter(([, value]) => (Array.isArray(value) ? value.length > 0 : value)),
    ]),
    sections: [
      { heading: "Summary", text: containOverview(overview) || NO_SUMMARY },
      { heading: "Action items", items: tasks },
      { heading: "Events", items: events.flatMap((event) => eventItem(event, timeZone)) },
      { heading: "Transcript", text: transcript },
    ].filter(hasContent),
    // Omi serves a transcript that it fails to decode as empty, so an empty one never erases a note's.
    unknown: segments.length > 0 ? [] : ["speakers", "transcript"],
  };
}

export function spokenSegments({ transcript_segments }: Conversation): Segment[] {
  return (transcript_segments ?? []).filter((segment): segment is Segment => Boolean(segment?.text?.trim()));
}

/** In the format of Obsidian Tasks, which reads it from the end of the line. */
export function dueDate(due: Instant | undefined, timeZone: string): string {
  return due === undefined ? "" : `📅 ${localTime(due, timeZone).date}`;
}

/** A link names a file, and a file's name holds none of the marks that would end or redirect the link. */
function speakerLinks(names: string[]): string[] {
  return [...new Set(names.map(cleanName))].filter(Boolean).map((name) => `[[${name}]]`);
}

function eventItem({ title, description, start, duration }: Event, timeZone: string): Item[] {
  const when = start === undefined ? undefined : localTime(start, timeZone);
  const what = when ? `${when.date} ${when.time} ${escapeText(title)}`.trim() : escapeOpening(title);
  const detail = escapeOpening(description ?? "");
  const length = duration ? `(${duration} min)` : "";
  if (what) return [{ pieces: [what, length], ...(detail && { detail }) }];
  return detail ? [{ pieces: [detail, length] }] : [];
}

function segmentLine({ text, speaker_name, speaker_id, start }: Segment, style: NoteStyle): string {
  const unnamed = speaker_id === undefined ? "Unknown speaker" : `Speaker ${speaker_id}`;
  const time = style.transcriptTimes && start !== undefined ? `[${stopwatch(start)}] ` : "";
  return `${time}**${escapeText(speaker_name?.trim() || unnamed)}:** ${escapeText(text ?? "")}`;
}

/** "01:05", or "1:01:05" past the hour. */
function stopwatch(seconds: number): string {
  const whole = Math.max(0, Math.floor(seconds));
  const clock = [Math.floor(whole / 60) % 60, whole % 60]
    .map((part) => String(part).padStart(2, "0"))
    .join(":");
  return whole >= 3600 ? `${Math.floor(whole / 3600)}:${clock}` : clock;
}

function minutesOf({ started_at, finished_at }: Conversation): number {
  if (started_at === undefined || finished_at === undefined) return 0;
  return Math.max(0, Math.round(toMillis(finished_at - started_at) / MINUTE));
}

/** When the recording began, if that is over an hour before its date and duration imply: it was uploaded late. */
function recordedAt(conversation: Conversation): Instant | undefined {
  const { created_at, started_at } = conversation;
  if (started_at === undefined) return undefined;
  return toMillis(created_at - started_at) - minutesOf(conversation) * MINUTE > HOUR ? started_at : undefined;
}

function locationOf({ geolocation }: Conversation): string {
  const { address, latitude, longitude } = geolocation ?? {};
  return address || (latitude === undefined || longitude === undefined ? "" : `${latitude}, ${longitude}`);
}
