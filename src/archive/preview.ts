import { DELETED } from "../note/path.ts";
import type { Tally } from "../report/tally.ts";
import { placeAll } from "./create.ts";
import { edit } from "./edit.ts";
import type { Folder } from "./folder.ts";
import { newPaths } from "./move.ts";
import type { Performer } from "./performer.ts";
import { wayOut } from "./remove.ts";
import { revise } from "./update.ts";
import { copyPaths, freePaths } from "./writer.ts";

/** A dry run: each step is worked out as a sync would, and reported. It is given nothing that could write. */
export function preview(folder: Folder, tally: Tally): Performer {
  return {
    recover: async () => false,
    isUnsettled: () => false,
    edit: (key, file, change) => edit({ folder, tally }, key, file, change),
    learn: async () => undefined,
    keepRaw: async () => undefined,

    async create(entries): Promise<void> {
      for (const { key, path, entry } of placeAll(folder, tally, entries)) {
        folder.record(entry, path, { kind: "present" });
        tally.succeed(key, { outcome: "created", path });
      }
    },

    async update(entry, place): Promise<boolean> {
      const revision = await revise(folder, entry, place);
      if (!revision) return false;
      const { key } = entry;
      const { path } = place;
      if (revision.conflict) {
        const { bytes, reason, what } = revision.conflict;
        const [copy = ""] = copyPaths(path, bytes);
        tally.conflict(path, copy, `${reason}. ${what} would be kept`);
      }
      folder.record(entry, path, { kind: "present" });
      if (revision.text === undefined) tally.unchanged({ key, path });
      else tally.succeed(key, { outcome: "updated", path, repaired: revision.repaired });
      return true;
    },

    async bringBack({ key, paths }, from): Promise<void> {
      tally.succeed(key, { outcome: "renamed", path: from, to: paths[0] });
    },

    async move(note): Promise<void> {
      const to = folder.claim(newPaths(folder, note));
      if (to) tally.succeed(note.fields.id, { outcome: "renamed", path: note.path, to });
      note.path = to ?? note.path;
    },

    async remove(note, removal): Promise<void> {
      const { file, way } = await wayOut(folder, note, removal);
      const [to] = way === "destroy" ? [] : freePaths(DELETED, note.path);
      if (file) tally.succeed(note.fields.id, { outcome: "deleted", path: note.path, to });
      folder.index.notes.delete(note.fields.id);
    },
  };
}
