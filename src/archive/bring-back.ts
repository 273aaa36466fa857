import { basename, dirname, join } from "node:path/posix";
import { decodeText } from "../base/encoding.ts";
import { identify } from "../note/identify.ts";
import { DELETED } from "../note/path.ts";
import type { FolderContext } from "./context.ts";
import type { Entry } from "./entry.ts";
import { tryNames } from "./names.ts";
import { stampOf } from "./stamps.ts";
import type { WriteContext } from "./writer.ts";

/** The path of each note in _Deleted, by its key. A file there is downloaded only when it is new or has changed. */
export async function notesSetAside({ store, index, reporter }: FolderContext): Promise<Map<string, string>> {
  const files = ((await store.list(DELETED))?.entries ?? []).filter(({ name }) => /\.md$/i.test(name));
  const known = index.setAside;
  index.setAside = new Map();
  await reporter.quietly(files, async (entry) => {
    const { name } = entry;
    const stamp = stampOf(entry);
    const earlier = known.get(name);
    if (earlier?.stamp === stamp) return void index.setAside.set(name, earlier);
    const file = await store.read(`${DELETED}/${name}`);
    index.setAside.set(name, { stamp, key: file && identify(decodeText(file.bytes))?.identity.value });
  });
  // Of several with one key, the one with the highest number went there last, and wins.
  const oldestFirst = [...index.setAside].sort(
    ([left], [right]) => left.length - right.length || (left < right ? -1 : 1),
  );
  return new Map(oldestFirst.flatMap(([name, { key }]) => (key ? [[key, `${DELETED}/${name}`]] : [])));
}

/** Moves a note out of _Deleted, under the name that it has there. The next scan adds it to the index. */
export function bringBack(
  { folder, writer, reporter }: WriteContext,
  entry: Entry,
  from: string,
): Promise<void> {
  const paths = [join(dirname(entry.paths[0] ?? ""), basename(from)), ...entry.paths];
  return tryNames(
    (candidates) => folder.claim(candidates),
    { ...entry, paths },
    async (to) => {
      const result = await writer.store.move(from, to);
      if (result === "done") reporter.succeed(entry.key, { outcome: "renamed", path: from, to });
      return result !== "taken";
    },
  );
}
