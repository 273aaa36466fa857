import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import type { Account } from "./fake-omi/account.ts";
import type { Conversation, Segment } from "./fake-omi/index.ts";

export interface ExportOptions {
  /** The name in the profile. The API calls the owner by its first word, or "User" without one. */
  owner?: string;
  /** Further rows for `conversations`, as they are. */
  rows?: unknown[];
  /** Photos in base64, in turn inside a conversation and in the manifest. */
  photos?: { count: number; bytes: number };
}

/** Saves the account as Omi's app does, locked rows included. */
export function saveExport(account: Account, file: string, options: ExportOptions = {}): Promise<void> {
  return pipeline(exportText(account, options), createWriteStream(file));
}

export function* exportText(account: Account, options: ExportOptions = {}): Generator<string> {
  const { owner, rows = [], photos = { count: 0, bytes: 0 } } = options;
  const base64 = Buffer.alloc((photos.bytes * 3) / 4, "a photo?").toString("base64");
  const people = new Map<string, string>();
  const stored = account.shelf.rows();
  const inline = Math.min(stored.length, Math.ceil(photos.count / 2));

  function* conversations(): Generator<unknown> {
    for (const [index, { conversation, locked }] of stored.entries()) {
      const segments = conversation.transcript_segments?.map((line) => storedSegment(line, people, owner));
      yield {
        ...storedConversation(conversation),
        transcript_segments: segments ?? [],
        is_locked: locked,
        photos: index < inline ? [{ id: `photo-${index}`, base64, description: "A whiteboard" }] : [],
      };
    }
    yield* rows;
  }
  const manifest = Array.from({ length: photos.count - inline }, (_, index) => ({
    photo_id: `photo-${inline + index}`,
    bytes_base64: base64,
  }));
  const lockable = (list: { locked?: boolean }[]) =>
    list.map(({ locked = false, ...row }) => ({ ...row, is_locked: locked }));

  yield `{\n  "profile": ${pythonJson({ name: owner, time_zone: "Europe/Berlin" })},\n`;
  yield* list("conversations", conversations());
  if (manifest.length > 0) yield* list("conversation_photo_manifest", manifest);
  yield* list("memories", lockable(account.memories));
  yield* list(
    "people",
    Array.from(people, ([name, id]) => ({ id, name })),
  );
  yield* list("action_items", lockable(account.actionItems));
  yield `  "task_data": ${pythonJson({ candidates: [], goals: lockable(account.goals) })},\n`;
  yield* list("chat_messages", [{ id: "message-1", sender: "human", text: "What did I promise Marta?" }]);
  yield '  "export_complete": true\n}\n';
}

function storedConversation({ folder_name, exported = {}, ...conversation }: Conversation): object {
  const { sections = [], ...storedOnly } = exported;
  return {
    ...{ status: "completed", discarded: false, visibility: "private", apps_results: [] },
    ...conversation,
    structured: { ...conversation.structured, sections },
    ...storedOnly,
  };
}

function storedSegment({ speaker_name, ...segment }: Segment, people: Map<string, string>, owner = "User") {
  const name = speaker_name ?? "Unknown speaker";
  const is_user = name === owner.split(" ")[0];
  if (!is_user && !/^(Speaker \w+|Unknown speaker)$/.test(name) && !people.has(name))
    people.set(name, `person-${people.size + 1}`);
  const { speaker_id = null } = segment;
  const label = name === "Unknown speaker" ? "BATCH_UNASSIGNED" : "SPEAKER";
  const speaker = speaker_id === null ? null : `${label}_${String(speaker_id).padStart(2, "0")}`;
  return { ...segment, speaker, is_user, person_id: people.get(name) ?? null };
}

function* list(key: string, rows: Iterable<unknown>): Generator<string> {
  yield `  "${key}": [`;
  let separator = "";
  for (const row of rows) {
    yield `${separator}\n    ${pythonJson(row)}`;
    separator = ",";
  }
  yield "\n  ],\n";
}

/** Python writes nothing but ASCII, and "+00:00" for UTC. */
function pythonJson(value: unknown): string {
  return JSON.stringify(value, undefined, 4)
    .replace(/(T\d\d:\d\d:\d\d(?:\.\d+)?)Z"/g, '$1+00:00"')
    .replace(/[\x7f-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
