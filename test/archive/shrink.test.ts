import { expect, test } from "vitest";
import { addQuote, copiesIn, NOTE, readAll, spoken } from "../support/edits.ts";
import { bodyOf } from "../support/notes.ts";
import { useWorlds } from "../support/world.ts";

const world = useWorlds();
const sentences = (length: number) =>
  Array.from({ length }, (_, n) => `This is what number ${n} had to say about ${n * 7919}.`);

async function longTalk(env = {}) {
  const made = await world({ env });
  const quote = addQuote(made);
  const serve = (length: number) => made.omi.change(quote, { segments: spoken(sentences(length)) });
  serve(40);
  await made.sync();
  return { ...made, quote, serve };
}

test("a transcript that is served as [] stays, with its edits, while the other parts update", async () => {
  const made = await longTalk();
  const { omi, quote, folder, edit } = made;
  await edit(NOTE, (text) => text.replace("number 7 ", "==number== 7 "));
  const before = bodyOf(await folder.read(NOTE));
  omi.blank(quote);
  omi.change(quote, { action_items: [] });
  expect(await readAll(made)).toMatchObject({ updated: 1, conflicts: 0 });
  const after = before.replace(/## Action items.*(?=## )/s, "");
  expect(bodyOf(await folder.read(NOTE))).toBe(after);

  omi.repair(quote);
  omi.change(quote, { segments: spoken(sentences(40), "Dana") });
  expect(await readAll(made)).toMatchObject({ updated: 1, conflicts: 0 });
  expect(bodyOf(await folder.read(NOTE))).toBe(after.replaceAll("Speaker 1", "Dana"));
});

test("3 turns where there were 40: the old file is kept and reported, and a removed turn stays out after", async () => {
  const made = await longTalk();
  await made.edit(NOTE, (text) => text.replace(/.*number 20 .*\n\n/, "").replace("number 30 ", "number XX "));
  const old = await made.folder.read(NOTE);
  made.serve(3);
  made.takeWrites();
  expect(await readAll(made)).toMatchObject({ updated: 1, conflicts: 1 });
  expect(made.takeWrites()).toEqual([expect.stringContaining("PUT _Conflicts/Quote ("), `PUT ${NOTE}`]);
  expect(made.logs.join()).toContain("Omi now gives far less of its transcript. The old file is kept");

  made.serve(40);
  await readAll(made);
  expect(bodyOf(await made.folder.read(NOTE))).toBe(bodyOf(old));
  expect(await copiesIn(made)).toEqual([old]);
});

test("a note is not cut down while its copy cannot be written", async () => {
  const made = await longTalk();
  const before = await made.folder.snapshot();
  made.serve(3);
  made.proxy.intercept = ({ method, path }) =>
    method === "PUT" && path.includes("_Conflicts") ? { status: 507 } : undefined;
  expect(await readAll(made)).toMatchObject({ updated: 0, failed: 1 });
  expect(await made.folder.snapshot()).toEqual(before);
});

test("raw JSON is kept before it loses its transcript, and not when it loses a few turns", async () => {
  const made = await longTalk({ EXTRAS: "json" });
  made.serve(35);
  await readAll(made);
  const json = await made.folder.read(`_Raw/${made.quote.id}.json`);
  made.omi.blank(made.quote);
  await readAll(made);
  expect(await copiesIn(made)).toEqual([json]);
});

test("a page is kept before it loses most of its lines, and not when they change category", async () => {
  const made = await world({ env: { EXTRAS: "memories" } });
  const memories = (length: number, category: string) =>
    sentences(length).map((content, n) => ({ id: `m${n}`, content, category, tags: [] }));
  for (const list of [memories(60, "core"), memories(50, "work")]) {
    made.omi.memories = list;
    await readAll(made);
  }
  const page = await made.folder.read("Memories.md");
  made.omi.memories = memories(2, "work");
  await readAll(made);
  expect(await copiesIn(made)).toEqual([page]);
});

test("no page is copied because conversations were deleted, or a filter was set", async () => {
  const made = await world({ env: { EXTRAS: "daily,tasks", MAX_DELETES: "100" } });
  const { omi, env, folder } = made;
  const overview = sentences(8).join(" ");
  const gone = omi.addMany(6, (n) => ({
    title: `Gone ${n}`,
    overview,
    created_at: `2026-03-05T1${n}:00:00Z`,
  }));
  const [kept] = omi.addMany(7, (n) => ({ title: `Kept ${n}`, category: "work" }));
  omi.actionItems = sentences(60).map((description, n) => ({
    id: `a${n}`,
    description,
    completed: false,
    conversation_id: kept.id,
  }));
  await made.sync();

  for (const conversation of gone) omi.remove(conversation);
  await readAll(made);
  env.SKIP = "category:work";
  await readAll(made);
  expect(await folder.read("Daily/2026-03-05.md")).toContain("No conversations");
  expect(await folder.read("Tasks.md")).toContain("No tasks");
  expect(await copiesIn(made)).toEqual([]);
});
