import { printDraft } from "../note/print.ts";
import type { Entry } from "../plan/entry.ts";
import type { Tally } from "../report/tally.ts";
import type { Folder } from "./folder.ts";
import { update } from "./update.ts";
import type { Tools } from "./writer.ts";

export const NO_FREE_NAME = "Every name that it may take is in use. Rename one of those files.";

export async function create(tools: Tools, entries: Entry[]): Promise<void> {
  const { folder, writer, tally } = tools;
  const intents = placeAll(folder, tally, entries).map((placed) => ({
    ...placed,
    bytes: Buffer.from(printDraft(placed.entry.draft, folder.wall.now())),
  }));
  if (intents.length === 0) return;

  const surprised: typeof intents = [];
  await writer.createAll(intents, (create) =>
    tally.each(intents, async (intent) => {
      const { key, path, bytes, entry } = intent;
      if ((await create(intent)) === "taken") return void surprised.push(intent);
      folder.record(entry, path, { kind: "present", size: bytes.length });
      tally.succeed(key, { outcome: "created", path });
    }),
  );

  // A file that no listing showed is in the way. It is this very note, or it is someone else's.
  const homeless: Entry[] = [];
  await tally.each(surprised, async ({ path, entry }) => {
    if (folder.index.others.has(path) || !(await update(tools, entry, { path, justFound: false })))
      homeless.push(entry);
  });
  await create(tools, homeless);
}

/** Gives each entry a path of its own. One that can have none fails. */
export function placeAll(
  folder: Folder,
  tally: Tally,
  entries: Entry[],
): { key: string; path: string; entry: Entry }[] {
  return entries.flatMap((entry) => {
    const { key, paths } = entry;
    const path = folder.claim(paths);
    if (!path) tally.fail({ key, path: paths[0] ?? key }, NO_FREE_NAME);
    return path ? [{ key, path, entry }] : [];
  });
}
