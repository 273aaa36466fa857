import { DAY } from "../../src/base/time.ts";
import type { Conversation, FakeOmi, Fields } from "../fake-omi/index.ts";
import type { Trace } from "./simulation.ts";

/** Whether a cycle has brought the change to the folder. */
export type Arrived = (trace: Trace) => boolean;

/** Changes the account at or beside one conversation. The mark is a word that no note holds yet. */
export type Change = (omi: FakeOmi, conversation: Conversation, mark: string) => Arrived;

export const holds =
  (mark: string): Arrived =>
  ({ written }) =>
    written.some((text) => text.includes(mark));

const edit =
  (fields: (mark: string) => Fields): Change =>
  (omi, conversation, mark) => {
    omi.change(conversation, fields(mark));
    return holds(mark);
  };

const deletion: Change = (omi, conversation, mark) => {
  // In the older dialect, nothing tells the deletion of the oldest conversation from its locking.
  if (omi.options.dialect !== "current" && conversation === omi.visible().at(-1))
    return edit((title) => ({ title }))(omi, conversation, mark);
  omi.remove(conversation);
  return ({ removed }) => removed.some((text) => text.includes(conversation.id));
};

export const importBeside: Change = (omi, { created_at }, mark) => {
  omi.add({ title: mark, created_at: Date.parse(created_at) + 1 });
  return holds(mark);
};

/** What a listing shows. */
export const LISTED_CHANGES: Change[] = [
  edit((title) => ({ title })),
  edit((overview) => ({ overview })),
  edit((task) => ({ action_items: [task] })),
  deletion,
];

export const TRANSCRIPT_CHANGES: Change[] = [
  edit((text) => ({ segments: [text] })),
  edit((speaker_name) => ({ segments: [{ speaker_name }] })),
];

export function isRecent({ created_at }: Conversation, now: number): boolean {
  return now - Date.parse(created_at) <= 2 * DAY;
}
