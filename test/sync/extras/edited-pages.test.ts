import { expect, test } from "vitest";
import { addQuote, readAll } from "../../support/edits.ts";
import { bodyOf } from "../../support/notes.ts";
import { useWorlds } from "../../support/world.ts";

const world = useWorlds();

test("a page of 2,000 memories has a short front matter, and merges by line", async () => {
  const made = await world({ env: { EXTRAS: "memories" } });
  const { omi, folder } = made;
  const memory = (n: number) => ({
    id: `m${n}`,
    content: `Likes thing ${n} a lot`,
    category: "core",
    tags: [],
  });
  omi.memories = Array.from({ length: 2000 }, (_, n) => memory(n));
  await made.sync();
  await made.edit("Memories.md", (text) =>
    text.replace("thing 7 ", "==thing== 7 ").replace(/.*thing 9 .*\n/, ""),
  );
  const mine = await folder.read("Memories.md");

  omi.memories.shift();
  await readAll(made);
  omi.memories.push(memory(2000));
  await readAll(made);
  const page = await folder.read("Memories.md");
  expect(bodyOf(page)).toBe(`${bodyOf(mine).replace(/.*thing 0 .*\n/, "")}- Likes thing 2000 a lot\n`);
  expect(page.length - bodyOf(page).length).toBeLessThan(300);
  expect(await folder.paths()).toEqual(["Memories.md"]);
});

test("a daily page keeps its edits while its summary goes, comes back changed, and a link follows its note", async () => {
  const made = await world({ env: { EXTRAS: "daily" } });
  const { omi, folder } = made;
  const [quote, path] = [addQuote(made), "Daily/2026-03-05.md"];
  const summary = (headline: string) => [
    { date: "2026-03-05", headline, overview: "Saw the doctor at nine." },
  ];
  omi.dailySummaries = summary("A home day");
  await made.sync();
  await made.edit(path, (text) => text.replace("the doctor", "X").replace("worktop.", "$& Too dear!"));

  omi.dailySummaries = [];
  omi.change(quote, { title: "Kitchen" });
  await readAll(made);
  omi.dailySummaries = summary("A busy day");
  await readAll(made);
  expect(await folder.paths()).toEqual([path, "Kitchen.md"]);
  expect(bodyOf(await folder.read(path))).toBe(`
## Summary

**A busy day**

Saw X at nine.

## Conversations

- 23:30 [Kitchen](../Kitchen.md) — Dana quoted for the worktop. Too dear!
`);
});
