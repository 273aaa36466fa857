import { expect, test } from "vitest";
import { talk, useWorlds } from "../../support/world.ts";

const world = useWorlds();
const withId = (index: number) => ({ ...talk(index), id: `c${index}` });

test("the JSON is byte for byte what Omi sent", async () => {
  const { omi, folder, sync } = await world({ env: { EXTRAS: "json" } });
  const row =
    '{"id":"../x", "created_at":"2026-03-05T18:30:00Z","structured":{},"new":[1.0,12345678901234567890,"\\u00e9]"]}';
  omi.intercept = () => ({ status: 200, headers: { "x-omi-has-more": "false" }, body: `[${row}]` });
  await sync();
  const { "Untitled.md": note, ...others } = await folder.snapshot();
  expect(Object.entries(others)).toEqual([[expect.stringMatching(/^_Raw\/[^/.][^/]*\.json$/), row]]);
});

test("switched on later it fills in, follows changes, and is written again when lost", {
  tags: "long",
}, async () => {
  const { omi, folder, sync, env, takeWrites } = await world();
  const [first] = omi.addMany(230, withId);
  await sync();
  env.EXTRAS = "json";
  await sync();
  expect((await folder.paths()).filter((path) => path.startsWith("_Raw/"))).toHaveLength(230);

  omi.change(first, { unknown_field: 7 });
  await folder.remove("_Raw/c5.json");
  takeWrites();
  await sync({ full: true });
  expect(takeWrites().sort()).toEqual(["PUT _Raw/c0.json", "PUT _Raw/c5.json"]);
  expect(JSON.parse(await folder.read("_Raw/c0.json"))).toEqual(first);
});

test("it follows its note's deletion, and someone else's file stays", async () => {
  const { omi, folder, sync, edit } = await world({ env: { EXTRAS: "json" } });
  await folder.write("_Raw/c2.json", "Mine.");
  const all = omi.addMany(6, withId);
  await sync();
  await edit("Talk 1.md", (text) => `${text}Mine.`);
  for (const conversation of all.slice(0, 3)) omi.remove(conversation);
  await sync();
  expect((await folder.paths()).filter((path) => !/[345]/.test(path))).toEqual([
    "_Deleted/Talk 1.md",
    "_Deleted/c1.json",
    "_Raw/c2.json",
  ]);
  expect(await folder.read("_Raw/c2.json")).toBe("Mine.");
});

test("half a file is finished", async () => {
  const { omi, folder, sync, proxy } = await world({ env: { EXTRAS: "json" } });
  const conversation = omi.add(withId(0));
  proxy.intercept = ({ method, path }) => (method === "PUT" && path.endsWith(".json") ? "cut" : undefined);
  expect(await sync()).toMatchObject({ failed: 1 });
  proxy.intercept = undefined;
  expect(await sync()).toMatchObject({ failed: 0 });
  expect(JSON.parse(await folder.read("_Raw/c0.json"))).toEqual(conversation);
});
