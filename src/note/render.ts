import { digest } from "../base/hash.ts";
import type { Conversation } from "../omi/schemas.ts";
import { HOUR, MINUTE } from "../time/clock.ts";
import { type Instant, toMillis } from "../time/instant.ts";
import { localTime } from "../time/zone.ts";
import { type Draft, hasContent, type Item, type KeyValue } from "./draft.ts";
import { escapeOpening, escapeText } from "./escape.ts";
import { containOverview } from "./overview.ts";
import { cleanName, pathFields } from "./path.ts";
import { printTranscript, speakerNames, spokenSegments } from "./speech.ts";
import type { NoteStyle } from "./style.ts";
import { noteTags } from "./tags.ts";

type Event = Conversation["structured"]["events"][number];

export const NO_SUMMARY = "No summary available.";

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
  // It counts only where there is one, so that the hashes of all other notes stay valid.
  const recorded = recordedAt(conversation);
  if (recorded !== undefined) metadata.push(recorded);
  return digest(JSON.stringify([structured, ...metadata]));
}

export function draftNote(conversation: Conversation, style: NoteStyle): Draft {
  const { title, overview, category, action_items, events } = conversation.structured;
  const { timeZone } = style;
  const segments = spokenSegments(conversation);
  const transcript = printTranscript(segments, conversation.language, style);
  const speakers = speakerNames(segments);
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
  // Under another line, a lone "=" would make a heading of it.
  const detail = escapeOpening(description ?? "").replace(/^=$/, "\\=");
  const length = duration ? `(${duration} min)` : "";
  if (what) return [{ pieces: [what, length], ...(detail && { detail }) }];
  return detail ? [{ pieces: [detail, length] }] : [];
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
