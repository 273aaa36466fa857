import { aboutOf } from "../../note/about.ts";
import { excludes, type Filter } from "../../note/filter.ts";
import type { Conversation } from "../../omi/schemas.ts";
import type { Index, TrackedNote } from "../../state/index.ts";
import { wasListed } from "../../state/standing.ts";

type Folders = Pick<Index, "folderNames">;

export function excludesConversation(
  filter: Filter,
  { folderNames }: Folders,
  conversation: Conversation,
): boolean {
  const { fields, gist } = aboutOf(conversation);
  return excludes(filter, fields, { gist, folderNames });
}

export function excludesNote(filter: Filter, { folderNames }: Folders, note: TrackedNote): boolean {
  // A note that was only found in the folder has no gist, whatever its summary.
  return excludes(filter, note.fields, { gist: wasListed(note) ? note.gist : undefined, folderNames });
}

/** Remembers the name of each conversation's folder. Returns how many folders are new to us and have no name. */
export function learnFolders({ folderNames }: Folders, conversations: Conversation[]): number {
  let nameless = 0;
  for (const { folder_id, folder_name } of conversations) {
    if (!folder_id || (!folder_name && folderNames.has(folder_id))) continue;
    folderNames.set(folder_id, folder_name);
    if (!folder_name) nameless++;
  }
  return nameless;
}
