import { readFile, utimes } from "node:fs/promises";
import { join } from "node:path";
import { DAY, MINUTE } from "../../../src/base/time.ts";
import type { ActionItem } from "../../../testbed/fake-omi/index.ts";
import type { useWorlds, WorldOptions } from "../../support/world.ts";

/** Makes synced accounts with one conversation, "Walk", whose tasks are "Buy boots", "Book the hut" and `more`. */
export const accountsIn =
  (world: ReturnType<typeof useWorlds>) =>
  (env?: Record<string, string>, options?: WorldOptions, more?: string[]) =>
    account(world, env, options, more);

async function account(
  world: ReturnType<typeof useWorlds>,
  env: Record<string, string> = {},
  options: WorldOptions = {},
  more: string[] = [],
) {
  const made = await world({ ...options, env: { TASK_SYNC: "both", EXTRAS: "tasks", ...env } });
  const { omi, folder, clock, sync, edit } = made;
  const texts = ["Buy boots", "Book the hut", ...more];
  const walk = omi.add({ title: "Walk", action_items: texts, created_at: "2026-03-05T08:00:00Z" });
  omi.actionItems = texts.map((description, n) => ({
    ...{ id: `task-${n}`, description, completed: false },
    ...{ conversation_id: walk.id, created_at: walk.created_at },
  }));
  await sync();
  return {
    ...made,
    walk,
    boots: omi.actionItems[0] as ActionItem,
    mark: (path: string, mark: string, text = "Buy boots") =>
      edit(path, (file) => file.replace(new RegExp(`\\[.\\](?= ${text})`, "g"), `[${mark}]`)),
    /** The box of the boots, in the note and on the page. */
    boxes: async () =>
      Object.entries(await folder.snapshot())
        .sort()
        .reverse()
        .flatMap(([, text]) => Array.from(text.matchAll(/\[(.)\] Buy boots/g), (match) => match[1]))
        .join(""),
    sent: () =>
      omi.requests.flatMap(({ method, path, body }) =>
        method === "GET" ? [] : [[path.split("/").at(-1), body]],
      ),
    unsent: async () =>
      JSON.parse(await readFile(join(made.stateFolder, "progress.json"), "utf8")).unsentTicks,
    /** Puts a file back as a backup program does, with the time at which it was saved. */
    async restore(path: string, text: string) {
      await folder.write(path, text);
      const lastYear = new Date(Date.now() - 365 * DAY);
      await utimes(join(made.server.directory, made.env.OUTPUT_DIR ?? "", path), lastYear, lastYear);
    },
    anHourLater() {
      clock.advance(55 * MINUTE);
      return sync();
    },
  };
}
