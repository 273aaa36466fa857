import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { DAY, HOUR } from "../../src/base/time.ts";
import { sample } from "../support/extent.ts";
import { frontMatterOf } from "../support/notes.ts";
import { talk, useWorlds } from "../support/world.ts";

const world = useWorlds();
const STYLE = { NOTE_TAGS: "omi,omi/{category}", LINK_SPEAKERS: "true", SPEAKER_HINTS: "true" };

const doorstep = (speaker_name: string | null = null) => [
  { text: "Who is there?", speaker_name: "Ben" },
  { text: "Hi, I'm Dana.", speaker_name },
  { text: "Come in.", speaker_name: "Ben" },
  { text: "Here is the quote.", speaker_name },
];

async function visit(env = {}) {
  const made = await world({ env });
  const conversation = made.omi.add({ title: "Visit", category: "home", segments: doorstep() });
  await made.sync();
  return { ...made, conversation, note: () => made.folder.read("Visit.md") };
}

test("tags, links and hints reach an edited note by themselves, and leave it again", async () => {
  const { env, clock, folder, sync, edit, note } = await visit();
  await edit("Visit.md", (text) =>
    text.replace("category:", "tags:\n  - kitchen\ncategory:").replace("the quote", "the oak quote"),
  );

  Object.assign(env, STYLE);
  clock.advance(3 * DAY);
  await sync();
  const { tags, speakers } = frontMatterOf(await note());
  expect([tags.toSorted(), speakers]).toEqual([["kitchen", "omi", "omi/home"], ["[[Ben]]"]]);
  expect(await note()).toContain("**Speaker 1 (Dana?):** Here is the oak quote.");

  for (const name of Object.keys(STYLE)) delete env[name];
  await sync({ full: true });
  expect(frontMatterOf(await note())).toMatchObject({ tags: ["kitchen"], speakers: ["Ben"] });
  expect(await note()).toContain("**Speaker 1:** Here is the oak quote.");
  expect(await folder.paths()).toEqual(["Visit.md"]);
});

test("a tag follows its field, beside the person's own and without the one that they removed", async () => {
  const { omi, conversation, folder, sync, edit, note, takeWrites } = await visit(STYLE);
  await edit("Visit.md", (text) => text.replace("  - omi\n", "  - kitchen\n"));
  omi.change(conversation, { category: "real estate" });
  await sync();
  expect(frontMatterOf(await note()).tags.toSorted()).toEqual(["kitchen", "omi/real-estate"]);
  expect(await folder.paths()).toEqual(["Visit.md"]);

  takeWrites();
  await sync({ full: true });
  expect(takeWrites()).toEqual([]);
});

test("a hint gives way to Omi's name", async () => {
  const { omi, conversation, sync, note } = await visit(STYLE);
  expect(await note()).toContain("**Speaker 1 (Dana?):** Hi");
  omi.change(conversation, { segments: doorstep("Dayna") });
  await sync({ full: true });
  expect(await note()).not.toContain("Dana?");
  expect(frontMatterOf(await note()).speakers).toEqual(["[[Ben]]", "[[Dayna]]"]);
});

test.for([
  ["was there first", {}],
  ["replaced the hint", STYLE],
] as const)("a hint gives way to a name of the person's that %s", async ([, style]) => {
  const { omi, env, conversation, folder, sync, edit, note } = await visit(style);
  await edit("Visit.md", (text) => text.replace(/Speaker 1( \(Dana\?\))?/g, "Ruth"));
  Object.assign(env, STYLE);
  omi.change(conversation, { segments: [...doorstep(), { text: "Thank you.", speaker_name: "Ben" }] });
  await sync({ full: true });
  expect((await note()).match(/(?<=^\*\*).*(?=:\*\*)/gm)).toEqual(["Ben", "Ruth", "Ben", "Ruth", "Ben"]);
  expect(await folder.paths()).toEqual(["Visit.md"]);
});

test("settings that are off leave a note as it is without them, byte for byte", async () => {
  const { env, sync, note, takeWrites } = await visit();
  expect(await note()).not.toMatch(/tags:|\[\[|Dana\?/);
  takeWrites();
  Object.assign(env, {
    NOTE_TAGS: "",
    LINK_SPEAKERS: "false",
    SPEAKER_HINTS: "false",
    SKIP: "",
    SYNC_SINCE: "",
  });
  await sync({ full: true });
  expect(takeWrites()).toEqual([]);
});

test("a new setting reaches every note once in three days, within Omi's rate limit", {
  tags: "long",
}, async () => {
  const { omi, env, clock, sync, takeWrites } = await world({ omi: { allowance: 1, dialect: "older" } });
  const conversations = omi.addMany(120, talk);
  await sync();
  takeWrites();
  env.NOTE_TAGS = "omi";
  for (const end = clock.now() + 3 * DAY; clock.now() < end; clock.advance(2 * HOUR)) await sync();
  expect(takeWrites().sort()).toEqual(
    conversations.map(({ structured }) => `PUT ${structured.title}.md`).sort(),
  );
  expect(omi.requests.filter(({ status }) => status !== 200)).toEqual([]);
});

test.for(sample([false, true]))(
  "the hints and their word lists are loaded only when they are on: %s",
  async (on) => {
    const { omi, run } = await world({
      realTime: true,
      env: { SPEAKER_HINTS: String(on), NODE_DEBUG: "esm" },
    });
    omi.add({ segments: doorstep() });
    const { code, stderr } = await run("sync");
    const chunks = new Set(stderr.match(/file:\/\/\S+\/dist\/[\w-]+\.js/g));
    const loaded = Array.from(chunks, (url) => readFileSync(new URL(url), "utf8")).join();
    const [aName, aWord] = [/"Abagail"/, /"abacus"/].map((pattern) => pattern.test(loaded));
    expect([code, stderr.includes("dist/guess-"), aName, aWord]).toEqual([0, on, on, on]);
  },
);
