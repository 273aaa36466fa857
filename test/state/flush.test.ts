import { readdirSync } from "node:fs";
import { relative } from "node:path";
import { expect, test, vi } from "vitest";
import { talk, useWorlds } from "../support/world.ts";

const newWorld = useWorlds();

const flushes = vi.hoisted(() => [] as { folder: string; names: string[] }[]);

vi.mock("node:fs/promises", async (original) => {
  const fs = await original<typeof import("node:fs/promises")>();
  const open: typeof fs.open = async (path, ...rest) => {
    const handle = await fs.open(path, ...rest);
    const sync = handle.sync.bind(handle);
    handle.sync = () => sync().then(() => void flushes.push({ folder: `${path}`, names: readdirSync(path) }));
    return handle;
  };
  return { ...fs, open };
});

test("an intent and the folders above it are flushed before the first upload, once for a page of notes", async () => {
  const { omi, proxy, sync, home } = await newWorld();
  omi.addMany(30, talk);
  let beforeUpload: typeof flushes | undefined;
  proxy.intercept = ({ method }) => {
    if (method === "PUT") beforeUpload ??= [...flushes];
    return undefined;
  };
  expect(await sync()).toMatchObject({ created: 30 });

  const lasting = beforeUpload?.flatMap(({ folder, names }) =>
    names.map((name) => relative(home, `${folder}/${name}`)),
  );
  expect(lasting).toEqual(
    expect.arrayContaining([
      "sync-state",
      "sync-state/intents",
      expect.stringMatching(/^sync-state\/intents\/[\w-]+\.intent$/),
    ]),
  );
  expect(flushes.filter(({ folder }) => folder.endsWith("intents"))).toHaveLength(1);
});
