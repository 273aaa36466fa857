import { cp, readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { HOUR } from "../../src/base/time.ts";
import { LineStore } from "../../src/state/lines.ts";
import { ENCODINGS, ROUGH_EDITORS } from "../support/editors.ts";
import { addQuote, copiesIn, NOTE, readAll, spoken, TURNS } from "../support/edits.ts";
import { sample } from "../support/extent.ts";
import { bodyOf, frontMatterOf } from "../support/notes.ts";
import { useWorlds } from "../support/world.ts";

// Whole cycles. The table of every edit against every change is in test/note/edits.test.ts.

const world = useWorlds();

async function synced() {
  const made = await world();
  const quote = addQuote(made);
  await made.sync();
  const name = (speaker: string, texts = TURNS) =>
    made.omi.change(quote, { segments: spoken(texts, speaker) });
  const lineFiles = () =>
    Promise.all(
      ["lines.data", "lines.index"].map((file) => readFile(join(made.stateFolder, file), "latin1")),
    );
  return { ...made, quote, name, lineFiles };
}

const blank = (text: string) => text.replace("4711", "XXXX");

test("edits all through a note outlast one change after another", async () => {
  const made = await synced();
  const { omi, quote, folder, edit, env, name } = made;
  await edit(NOTE, (text) =>
    blank(text)
      .replace("title: Quote", "title: Mine")
      .replace("Dana quoted", "[[Dana]] quoted")
      .replace("- Oak costs more\n", "$&- Ask about ash\n")
      .replace("## Action items", "## To do")
      .replace("Confirm the quote", "Ring her")
      .replace("- [ ] Measure the wall\n", "")
      .replace("cost?\n", "$&\n> Too blunt?\n")
      .replace("About 400", "About ==400==")
      .replace("Monday.", "$& ^last"),
  );

  const due_at = "2026-03-20T23:30:00Z";
  for (const change of [
    () => name("Dana"),
    () => omi.change(quote, { overview: "Dana quoted for the worktop.\n\n- Oak costs more\n- Allow a week" }),
    () => name("Dana", [...TURNS, "Bye."]),
    () =>
      omi.change(quote, {
        action_items: [
          { description: "Confirm the quote", due_at, completed: true },
          "Measure the wall",
          "Pay",
        ],
      }),
    () => Object.assign(env, { TZ: "Asia/Tokyo", TRANSCRIPT_TIMES: "true" }),
    () => omi.change(quote, { title: "Kitchen" }),
  ]) {
    change();
    const { updated, renamed, conflicts, failed } = await readAll(made);
    expect([updated + renamed, conflicts, failed]).toEqual([1, 0, 0]);
  }

  expect(await folder.paths()).toEqual(["Kitchen.md"]);
  const note = await folder.read("Kitchen.md");
  expect(frontMatterOf(note)).toMatchObject({ title: "Mine", speakers: ["Dana"] });
  expect(bodyOf(note)).toBe(`
## Summary

[[Dana]] quoted for the worktop.

- Oak costs more
- Ask about ash
- Allow a week

## To do

- [x] Ring her 📅 2026-03-21
- [ ] Pay

## Transcript

[00:00] **Speaker 0:** What does the fitting cost?

> Too blunt?

[00:05] **Dana:** About ==400== with the oak one.

[00:10] **Speaker 0:** My door code is XXXX if you come early.

[00:15] **Dana:** See you on Monday. ^last

[00:20] **Speaker 0:** Bye.
`);
});

test.for<[string, (text: string) => string | Buffer]>(
  sample([
    ["with the _ keys tidied away", (text) => text.replace(/^_.*\n/gm, "")],
    ["with only _omi_id left of them", (text) => text.replace(/^_[^o].*\n/gm, "")],
    ["with its front matter as a heading", ROUGH_EDITORS["saves the front matter as a rule and a heading"]],
    ["with its quotes curled", ROUGH_EDITORS["curls the front matter's quotes too"]],
    ["as UTF-16", ENCODINGS["UTF-16 LE"]],
  ]),
)("a note that is saved %s keeps its edit", async ([, save]) => {
  const made = await synced();
  await made.edit(NOTE, (text) => save(blank(text)));
  for (const speaker of ["Dana", "Dana Cole"]) {
    made.name(speaker);
    await readAll(made);
    expect(await made.folder.snapshot()).toEqual({
      [NOTE]: expect.stringMatching(
        `(?=[^]*\n_written: )[^]* is XXXX if .*\n\n\\*\\*${speaker}:\\*\\* See you`,
      ),
    });
  }
});

test("where both changed one turn, the note keeps the person's, and the log names the copy of Omi's", async () => {
  const made = await synced();
  await made.edit(NOTE, (text) => blank(text).replace("About 400", "About 450"));
  made.name("Speaker 1", TURNS.with(1, "About 480 with the oak one."));
  const preview = await readAll(made, { dryRun: true });
  const { report } = await readAll(made);

  expect(report.conflicts).toEqual(preview.report.conflicts);
  expect(await made.folder.read(NOTE)).toMatch(/About 450.*XXXX/s);
  expect(await copiesIn(made)).toEqual([
    expect.stringMatching(/:\n\n\*\*Speaker 1:\*\* About 480 [^\n]*\n$/),
  ]);
  expect(made.logs.join()).toContain("Omi's wording is kept");
});

describe("a note that went back in time", () => {
  test.for(sample([1, 3]))(
    "by %i versions gets the lines that Omi added since, and keeps its new words",
    async (versions) => {
      const made = await synced();
      const old = await made.folder.read(NOTE);
      const turns = [...TURNS];
      for (let n = 0; n < versions; n++) {
        turns.push(`One more thing, number ${n}.`);
        made.name("Speaker 1", turns);
        await readAll(made);
      }
      const current = await made.folder.read(NOTE);
      await made.folder.write(NOTE, blank(old));
      made.name("Dana", turns);

      expect(await readAll(made)).toMatchObject({ updated: 1, conflicts: 0 });
      expect(bodyOf(await made.folder.read(NOTE))).toBe(
        bodyOf(blank(current)).replaceAll("Speaker 1", "Dana"),
      );
    },
  );

  test("is brought forward within the hour, though Omi has nothing new", async () => {
    const made = await synced();
    const old = await made.folder.read(NOTE);
    made.name("Dana", [...TURNS, "Bye."]);
    await readAll(made);
    const current = await made.folder.read(NOTE);
    await made.folder.write(NOTE, blank(old));
    made.clock.advance(HOUR);
    expect(await made.sync()).toMatchObject({ updated: 1, conflicts: 0 });
    expect(bodyOf(await made.folder.read(NOTE))).toBe(bodyOf(blank(current)));
  });

  test("past all that is remembered is brought forward too, and its words are in a copy", async () => {
    const made = await synced();
    const old = blank(await made.folder.read(NOTE));
    for (const speaker of ["A", "B", "C", "D", "E"]) {
      made.name(speaker, [...TURNS, "Bye."]);
      await readAll(made);
    }
    await made.folder.write(NOTE, old);
    made.name("Dana", [...TURNS, "Bye."]);
    await readAll(made);
    expect(await made.folder.read(NOTE)).toMatch(/Dana:.*Bye\.\n$/s);
    expect(await copiesIn(made)).toEqual([old]);
  });
});

describe("the digests", () => {
  test("that are lost cost no word", async () => {
    const made = await synced();
    await made.edit(NOTE, (text) => blank(text).replace("worktop.", "$& Too dear."));
    const mine = await made.folder.read(NOTE);
    await rm(made.stateFolder, { recursive: true });
    made.name("Dana");
    await made.sync();
    expect(await made.folder.read(NOTE)).toMatch(/Too dear.*Dana:/s);
    expect(await copiesIn(made)).toEqual([mine]);
  });

  test("that are lost come back with one read, which writes no note", async () => {
    const made = await synced();
    await made.edit(NOTE, blank);
    await rm(made.stateFolder, { recursive: true });
    made.takeWrites();
    await made.sync();
    expect(made.takeWrites()).toEqual([]);
    made.name("Dana");
    await readAll(made);
    expect(await made.folder.snapshot()).toEqual({ [NOTE]: expect.stringMatching(/XXXX.*Dana:/s) });
  });

  test("of an older version, as in a state from a backup, are not trusted", async () => {
    const made = await synced();
    const backup = join(made.home, "backup");
    await cp(made.stateFolder, backup, { recursive: true });
    made.name("Speaker 1", [...TURNS, "A turn that Omi takes back."]);
    await readAll(made);
    await cp(backup, made.stateFolder, { recursive: true });
    made.name("Dana");
    await readAll(made);
    expect(await made.folder.snapshot()).toEqual({
      [NOTE]: expect.stringMatching(/Dana:\*\* See you on Monday\.\n$/),
    });
  });

  test.for(sample(["drop", "cut", "lose-answer"] as const))(
    "fit the note after a write that ends in a %s",
    async (fault) => {
      const made = await synced();
      await made.edit(NOTE, blank);
      made.name("Speaker 1", [...TURNS, "Bye."]);
      made.proxy.intercept = ({ method }) => (method === "PUT" ? fault : undefined);
      await readAll(made);
      made.proxy.intercept = undefined;
      made.name("Dana", [...TURNS, "Bye."]);
      await readAll(made);
      expect(await made.folder.snapshot()).toEqual({
        [NOTE]: expect.stringMatching(
          /XXXX.*\n\n\*\*Dana:\*\* See you on Monday\.\n\n\*\*Speaker 0:\*\* Bye\.\n$/,
        ),
      });
    },
  );

  test("hold no text, and neither a dry run nor an idle sync touches them", async () => {
    const made = await synced();
    const before = await made.lineFiles();
    expect(before.join()).not.toMatch(/Quote|Dana|oak|4711|Measure/);
    await readAll(made);
    made.name("Dana");
    made.omi.add({ title: "Walk" });
    expect(await readAll(made, { dryRun: true })).toMatchObject({ created: 1, updated: 1 });
    expect(await made.lineFiles()).toEqual(before);
  });

  test("go with their note", async () => {
    const made = await synced();
    const remembered = () => new LineStore(made.stateFolder).get(made.quote.id, "");
    expect(await remembered()).toBeDefined();
    made.omi.add({ title: "Walk" });
    made.omi.remove(made.quote);
    expect(await readAll(made)).toMatchObject({ deleted: 1 });
    expect(await remembered()).toBeUndefined();
  });
});

test("a late upload says when it was recorded, at the path of its date, and an event has its description", async () => {
  const made = await world({ env: { NOTE_PATH: "{date} {title}", TZ: "Europe/Berlin" } });
  const { omi, folder } = made;
  const times = { started_at: "2026-03-02T10:00:00Z", finished_at: "2026-03-02T10:30:00Z" };
  const event = { title: "Fitting", start: "2026-04-02T07:00:00Z", duration: 120 };
  omi.add({ title: "Prompt", created_at: "2026-03-02T11:30:00Z", ...times });
  const late = omi.add({ title: "Late", created_at: "2026-03-05T18:30:00Z", ...times, events: [event] });
  await made.sync();
  omi.change(late, { events: [{ ...event, description: "Clear the\n# room." }] });
  await readAll(made);

  expect(frontMatterOf(await folder.read("2026-03-02 Prompt.md"))).not.toHaveProperty("recorded");
  const note = await folder.read("2026-03-05 Late.md");
  expect(note).toMatch(/^date: 2026-03-05T19:30:00\+01:00\n.*\nrecorded: 2026-03-02T11:00:00\+01:00$/m);
  expect(note).toContain("- 2026-04-02 09:00 Fitting (120 min)\n  - Clear the # room.\n");
});

test("a note that is deleted comes back whole", async () => {
  const made = await synced();
  await made.edit(NOTE, (text) => text.replace(/\n## Transcript.*/s, ""));
  made.name("Dana");
  await readAll(made);
  expect(await made.folder.read(NOTE)).not.toContain("4711");
  await made.folder.remove(NOTE);
  await readAll(made);
  made.name("Dana Cole");
  await readAll(made);
  expect(await made.folder.read(NOTE)).toMatch(/4711.*Dana Cole:/s);
});
