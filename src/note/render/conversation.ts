import { digest } from "../../base/hash.ts";
import { HOUR, type Instant, localTime, MINUTE, toMillis } from "../../base/time.ts";
import type { Conversation } from "../../omi/schemas.ts";
import type { Draft, Item, KeyValue, Section } from "../draft.ts";
import { hasContent, NO_SUMMARY, TITLE } from "../draft.ts";
import { cleanName, pathFields } from "../path.ts";
import { escapeOpening, escapeText } from "./escape.ts";
import { containOverview } from "./overview.ts";
import { printTranscript, speakerNames, spokenSegments } from "./speech.ts";
import type { NoteStyle } from "./style.ts";
import { noteTags } from "./tags.ts";

type Event = Conversation["structured"]["events"][number];

const EVEN_IF_EMPTY = ["title", "date", "category"];

/** The first half of a note's hash: all that a listing without transcripts can show to have changed. */
export function listingHash(conversation: Conversation): string {
  const { structured, created_at, folder_name, source, language } = conversation;
  const [minutes, location] = [minutesOf(conversation), locationOf(conversation)];
  const metadata = [created_at, minutes, location, folder_name, source, language];
  // It counts only where there is one, so that the hashes of all other notes stay valid.
  const recorded = recordedAt(conversation);
  if (recorded !== undefined) metadata.push(recorded);
  // A task's creation time is not shown, and stored hashes do not include it.
  const action_items = structured.action_items.map(({ created_at, ...shown }) => shown);
  return digest(JSON.stringify([{ ...structured, action_items }, ...metadata]));
}

export function draftNote(conversation: Conversation, style: NoteStyle): Draft {
  const { title, overview, category, action_items, events } = conversation.structured;
  const { timeZone, taskTag, noteKeys, noteSections } = style;
  const segments = spokenSegments(conversation);
  const transcript = printTranscript(segments, conversation.language, style);
  const speakers = speakerNames(segments);
  const links = style.linkSpeakers ? speakerLinks(speakers) : [];
  const tags = noteTags(style.tags ?? [], pathFields(conversation), timeZone);
  const recorded = recordedAt(conversation);
  const summary = containOverview(overview);
  const tasks = action_items
    .filter((task) => task.description)
    .map((task) => ({
      checked: task.completed,
      pieces: [escapeOpening(task.description), dueDate(task.due_at, timeZone)],
      tag: taskTag,
    }));

  const values: Record<string, KeyValue> = {
    title,
    date: localTime(conversation.created_at, timeZone).iso,
    category,
    recorded: recorded === undefined ? "" : localTime(recorded, timeZone).iso,
    duration_minutes: minutesOf(conversation),
    speakers: style.linkSpeakers ? links : speakers,
    location: locationOf(conversation),
    folder: conversation.folder_name,
    source: conversation.source,
    language: conversation.language,
    tags,
  };
  const isWanted = (key: string): boolean => noteKeys?.includes(key) ?? true;
  const isShown = ([key, value]: [string, KeyValue]): boolean =>
    isWanted(key) && (EVEN_IF_EMPTY.includes(key) || Boolean(Array.isArray(value) ? value.length : value));
  const sections: Record<string, Section> = {
    title: { heading: TITLE, text: titleLine(title) },
    summary: { heading: "Summary", text: summary || NO_SUMMARY },
    app_results: { heading: "App results", text: containOverview(conversation.appResults ?? "") },
    action_items: { heading: "Action items", items: tasks },
    events: { heading: "Events", items: events.flatMap((event) => eventItem(event, timeZone)) },
    transcript: { heading: "Transcript", text: transcript },
  };
  const chosen = sectionOrder(noteSections).flatMap((name) => sections[name] ?? []);

  // A setting that is unset adds nothing, so that it changes no note's hash.
  const choices = [tasks.length > 0 && taskTag, noteKeys && `keys ${noteKeys}`, noteSections?.join()];
  return {
    identity: { key: "_omi_id", value: conversation.id },
    // The style is in the second half, so a new one waits for the audit and causes no burst of reads.
    hash:
      listingHash(conversation) +
      digest([timeZone, ...tags, ...links, ...choices.filter(Boolean), transcript].join("\n")),
    keys: new Map(Object.entries(values).filter(isShown)),
    sections: chosen.filter(hasContent),
    leftOut: Object.values(sections).filter((section) => hasContent(section) && !chosen.includes(section)),
    unknown: [
      // Only an export has app results, or the summary of a conversation whose overview is empty.
      "app_results",
      ...(summary ? [] : ["summary"]),
      // Omi serves a transcript that it fails to decode as empty.
      ...(transcript ? [] : ["transcript", ...["speakers"].filter(isWanted)]),
    ],
  };
}

/** App results follow the summary, unless they are given a place of their own. */
function sectionOrder(names = ["summary", "action_items", "events", "transcript"]): string[] {
  if (names.includes("app_results")) return names;
  return names.flatMap((name) => (name === "summary" ? [name, "app_results"] : name));
}

/** Markdown would take number signs at the end for part of the heading's mark. */
function titleLine(title: string): string {
  return `# ${escapeText(title).replace(/(?<=^| )#+$/, "\\$&") || "Untitled"}`;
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
