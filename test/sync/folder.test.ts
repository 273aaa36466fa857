import { expect, test } from "vitest";
import { HOUR } from "../../src/base/time.ts";
import { sample } from "../support/extent.ts";
import { aliasBomb } from "../support/notes.ts";
import { talk, useWorlds } from "../support/world.ts";

const world = useWorlds();

test("finding a moved note downloads that note, and the person's other files only once", async () => {
  const { omi, folder, sync, proxy, clock, env } = await world();
  for (const n of [1, 2, 3]) await folder.write(`Vault/Own ${n}.md`, "Mine.");
  await folder.write("Vault/photo.jpg", "Not Markdown.");
  omi.addMany(5, talk);
  const downloads = async () => {
    proxy.requests.length = 0;
    await sync();
    const found = proxy.requests.filter(({ method, status }) => method === "GET" && status === 200);
    return found.map(({ path }) => path.replace(`${env.OUTPUT_DIR}/`, "")).sort();
  };
  expect(await downloads()).toEqual(["Vault/Own 1.md", "Vault/Own 2.md", "Vault/Own 3.md"]);
  await folder.move("Talk 2.md", "Vault/Moved.md");
  expect(await downloads()).toEqual(["Vault/Moved.md"]);
  clock.advance(HOUR);
  expect(await downloads()).toEqual([]);
});

test("two notes whose names were swapped are each updated where they lie", async () => {
  const { omi, folder, sync } = await world();
  const [first, second] = omi.addMany(2, talk);
  await sync();
  await folder.move("Talk 0.md", "aside.md");
  await folder.move("Talk 1.md", "Talk 0.md");
  await folder.move("aside.md", "Talk 1.md");
  omi.change(first, { overview: "First." });
  omi.change(second, { overview: "Second." });
  await sync();
  expect(await folder.snapshot()).toEqual({
    "Talk 0.md": expect.stringContaining("Second."),
    "Talk 1.md": expect.stringContaining("First."),
  });
});

test("the person's file at a moved note's old path is theirs, and so is a copy of a note", async () => {
  const { omi, folder, sync } = await world();
  const [moved, copied] = omi.addMany(2, talk);
  await sync();
  const copy = await folder.read("Talk 1.md");
  await folder.write("A.md", copy);
  await folder.move("Talk 0.md", "Filed.md");
  await folder.write("Talk 0.md", "Mine.");
  for (const conversation of [moved, copied]) omi.change(conversation, { overview: "Changed." });
  await sync();
  const changed = expect.stringContaining("Changed.");
  expect(await folder.snapshot()).toEqual({
    "A.md": copy,
    "Filed.md": changed,
    "Talk 0.md": "Mine.",
    "Talk 1.md": changed,
  });
});

test("a note in Obsidian's trash has left the folder", async () => {
  const { omi, folder, sync } = await world();
  omi.add({ title: "One" });
  await sync();
  await folder.move("One.md", ".trash/One.md");
  await sync();
  expect(await folder.paths()).toEqual([".trash/One.md", "One.md"]);
});

test("a note whose keys were removed gets them back once Omi changes it", async () => {
  const { omi, folder, sync } = await world();
  const conversation = omi.add({ title: "One" });
  await sync();
  const stripped = (await folder.read("One.md")).replace(/^---.*?---/s, "All mine now.");
  await folder.write("One.md", stripped);
  await sync({ full: true });
  expect(await folder.snapshot()).toEqual({ "One.md": stripped });
  omi.change(conversation, { overview: "Changed." });
  expect(await sync()).toMatchObject({ updated: 1, conflicts: 0 });
  expect(await folder.snapshot()).toEqual({
    "One.md": expect.stringMatching(/_omi_id.*All mine now.*Changed\./s),
  });
});

test.for(["changes", "does not change"])(
  "the person's own file in a note's place stays, and the note is written again, when Omi %s",
  async (omiSide) => {
    const { omi, folder, sync } = await world();
    const conversation = omi.add({ title: "Ideas", created_at: "2026-03-05T12:00:00Z" });
    await sync();
    await folder.write("Ideas.md", "---\ntags: [own]\n---\nAll mine.");
    if (omiSide === "changes") omi.change(conversation, { overview: "Changed." });
    await sync();
    expect(await folder.snapshot()).toEqual({
      "Ideas.md": "---\ntags: [own]\n---\nAll mine.",
      "Ideas_03052026.md": expect.stringContaining(conversation.id),
    });
  },
);

test("a listing that is cut short causes no duplicate and no overwrite", async () => {
  const { omi, folder, sync, proxy, env, home } = await world();
  await folder.write("Talk 1.md", "Mine.");
  const [first] = omi.addMany(2, talk);
  const withoutFiles = (xml: Buffer) =>
    xml.toString().replace(/<D:response>(?:(?!<\/D:response>).)*\.md<.*?<\/D:response>/gs, "");
  proxy.intercept = ({ headers }) =>
    headers.depth === "1"
      ? { rewrite: (answer) => ({ ...answer, body: withoutFiles(answer.body) }) }
      : undefined;
  await sync();
  expect(await sync({ full: true })).toMatchObject({ created: 0, unchanged: 2 });
  env.STATE_DIR = `${home}/new-state`;
  omi.change(first, { overview: "Changed." });
  expect(await sync()).toMatchObject({ created: 0, updated: 1 });
  expect(await folder.snapshot()).toEqual({
    "Talk 0.md": expect.stringContaining("Changed."),
    "Talk 1.md": "Mine.",
    "Talk 1_12012026.md": expect.any(String),
  });
});

test.for(
  sample([
    ["over 16 MiB", (text: string) => text + "x".repeat(2 ** 24)],
    ["expand without bound", (text: string) => text.replace("category:", `${aliasBomb()}category:`)],
  ] as const),
)("a note that is %s is left alone and reported", async ([reason, change]) => {
  const { omi, folder, sync, edit, logs, takeWrites, env, home } = await world();
  const [large] = omi.addMany(2, talk);
  await sync();
  await edit("Talk 0.md", change);
  omi.change(large, { overview: "Changed." });
  takeWrites();
  expect(await sync()).toMatchObject({ failed: 1, unchanged: 1 });
  env.STATE_DIR = `${home}/new-state`;
  expect(await sync()).toMatchObject({ failed: 1, unchanged: 1 });
  expect(takeWrites()).toEqual([]);
  expect(logs.at(-1)).toMatch(new RegExp(`"Talk 0.md".*${reason}`));
  expect(await folder.paths()).toEqual(["Talk 0.md", "Talk 1.md"]);
});
