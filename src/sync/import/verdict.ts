import { type Filter, skipsAFolder } from "../../note/filter.ts";
import type { Conversation } from "../../omi/schemas.ts";
import type { Index } from "../../state/index.ts";
import { isInFolder } from "../../state/tracked.ts";
import { excludesConversation } from "../conversations/filters.ts";
import type { Reason } from "./counts.ts";

/** An import only adds: an export is older than whatever a note was made from. */
export function verdictOn(
  conversation: Conversation,
  index: Index,
  { filter, restoreMissing }: { filter: Filter; restoreMissing: boolean },
): "add" | "already there" | Reason {
  const note = index.notes.get(conversation.id);
  if (excludesConversation(filter, index, conversation)) return "filtered";
  if (note && isInFolder(note) && note.inFolder.kind !== "damaged") return "already there";
  // A folder whose name no sync has seen may be the one that was to stay private.
  if (conversation.folder_id && !conversation.folder_name && skipsAFolder(filter)) return "unnamed_folder";
  return note && !restoreMissing ? "deleted_note" : "add";
}
