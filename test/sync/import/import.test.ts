import { rm } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { DAY } from "../../../src/base/time.ts";
import { importExport } from "../../../src/sync/import/run.ts";
import { type ExportOptions, saveExport } from "../../../testbed/export.ts";
import { servicesFor } from "../../../testbed/services.ts";
import { sample } from "../../support/extent.ts";
import { frontMatterOf } from "../../support/notes.ts";
import { talk, useWorlds } from "../../support/world.ts";

const newWorld = useWorlds();
const MARCH = "2026-03-05T18:30:00Z";
const SECTIONS = [{ heading: "Decided", body_markdown: "- Slate, not tiles" }];
const ALL_EXTRAS = "memories,tasks,goals,daily,json";

async function world(env: Record<string, string> = {}) {
  const made = await newWorld({ env });
  const file = join(made.home, "omi-export.json");
  const save = (options?: ExportOptions) => saveExport(made.omi, file, options);
  async function importSaved() {
    const { counts, report } = await importExport(await servicesFor(made.env, made.clock, made.logs), file);
    return { ...counts, failure: report.failure, editing: report.editing };
  }
  /** Saves the account as it is now, and imports that. */
  const importNow = (options?: ExportOptions) => save(options).then(importSaved);
  return { ...made, save, importSaved, importNow };
}

describe("imported notes", () => {
  test.for(
    sample([
      {},
      { NOTE_PATH: "{year}/{title}", TZ: "Asia/Tokyo", TRANSCRIPT_TIMES: "true" },
      { NOTE_TAGS: "omi/{category}", LINK_SPEAKERS: "true", SPEAKER_HINTS: "true" },
    ] as Record<string, string>[]),
  )("are those of a sync byte for byte, with %j", async (settings) => {
    const { omi, folder, stateFolder, sync, importNow } = await world(settings);
    omi.addMany(2, (index) => ({ ...talk(index), title: "Same title" }));
    omi.add({
      title: "Küche: 2/3",
      action_items: [{ description: "Sign", due_at: MARCH }],
      events: [{ title: "Fitting" }],
      geolocation: { latitude: 52.5, longitude: 13.4, address: "Berlin" },
      segments: [
        { text: "Who is there?", speaker_name: "Anna" },
        { text: "Hi, I'm Dana.", speaker_name: "Speaker A" },
        { text: "Come in.", speaker_name: "Ben Cole", speaker_id: 2 },
      ],
    });
    for (const { transcript_segments } of omi.visible())
      Object.assign(transcript_segments?.[0] ?? {}, { speaker_name: "Anna" });
    await sync();
    const synced = await folder.snapshot();
    expect(Object.keys(synced)).toHaveLength(3);

    await folder.remove("");
    await rm(stateFolder, { recursive: true });
    expect(await importNow({ owner: "Anna Berg" })).toMatchObject({ added: 3 });
    expect(await folder.snapshot()).toEqual(synced);
  });

  test("have the ticks of the standalone tasks", async () => {
    const { omi, folder, importNow } = await world();
    omi.add({
      id: "plan",
      title: "Plan",
      action_items: ["Call", { description: "Pay", completed: true }, "Pack"],
    });
    omi.actionItems.push(
      { id: "1", description: "Call", completed: true, conversation_id: "plan" },
      { id: "2", description: "Pay", completed: false, conversation_id: "plan" },
      { id: "3", description: "Pack", completed: true, conversation_id: "another" },
    );
    await importNow();
    expect(await folder.read("Plan.md")).toContain("- [x] Call\n- [ ] Pay\n- [ ] Pack\n");
  });

  test("come with the pages and JSON of EXTRAS, and without photos", async () => {
    const { omi, folder, importNow } = await world({ EXTRAS: ALL_EXTRAS });
    omi.add({ id: "walk", title: "Walk", created_at: MARCH });
    omi.memories.push({ id: "1", content: "Likes oak", locked: true });
    omi.actionItems.push({ id: "1", description: "Buy boots", completed: false, conversation_id: "walk" });
    omi.goals.push({ id: "1", title: "Run far" });
    expect(await importNow({ photos: { count: 2, bytes: 8000 } })).toMatchObject({ added: 1, pages: 4 });

    const files = await folder.snapshot();
    expect(files).toEqual({
      "Walk.md": expect.stringContaining("then quiet."),
      "_Raw/walk.json": expect.stringContaining("then quiet."),
      "Daily/2026-03-05.md": expect.stringContaining("Walk"),
      "Memories.md": expect.stringContaining("Likes oak"),
      "Tasks.md": expect.stringContaining("Buy boots"),
      "Goals.md": expect.stringContaining("Run far"),
    });
    expect(Object.values(files).join()).not.toMatch(/base64|photo|whiteboard|\w{100}/);
  });

  test("leave out what SKIP and SYNC_SINCE exclude, and what may be in a skipped folder", async () => {
    const { omi, folder, importNow } = await world({
      SKIP: "category:Health,source:phone,folder:Private",
      SYNC_SINCE: "2026-03-05",
      EXTRAS: ALL_EXTRAS,
    });
    const kinds = [
      { category: "health" },
      { source: "phone" },
      { created_at: 0 },
      { folder_name: "Private" },
    ];
    for (const fields of kinds) {
      const { id } = omi.add({ title: "Secret", created_at: MARCH, ...fields });
      omi.actionItems.push({ id, description: "Secret", completed: false, conversation_id: id });
    }
    omi.add({ id: "walk", title: "Walk", created_at: MARCH });
    expect(await importNow()).toMatchObject({
      added: 1,
      passed_over_because: { filtered: 3, unnamed_folder: 1 },
    });
    expect(await folder.paths()).toEqual(["Daily/2026-03-05.md", "Tasks.md", "Walk.md", "_Raw/walk.json"]);
    expect(JSON.stringify(await folder.snapshot())).not.toContain("Secret");
  });

  test("take a folder's name from an earlier sync, for the note and for SKIP", async () => {
    const { omi, folder, sync, importNow } = await world({ SKIP: "folder:Private" });
    for (const folder_name of ["Private", "Work"]) {
      omi.add({ title: `Open ${folder_name}`, folder_name });
      omi.lock(omi.add({ title: `Locked ${folder_name}`, folder_name }));
    }
    omi.lock(omi.add({ title: "Unknown", folder_name: "Never listed" }));
    await sync();
    omi.deleteFolder("Private");
    expect(await importNow()).toMatchObject({
      added: 1,
      already_there: 1,
      passed_over_because: { filtered: 2, unnamed_folder: 1 },
    });
    expect(await folder.paths()).toEqual(["Locked Work.md", "Open Work.md"]);
    expect(frontMatterOf(await folder.read("Locked Work.md")).folder).toBe("Work");
  });

  test.for([
    ["", ["Hidden.md", "Results.md", "Sections.md", "Untitled.md"]],
    ["summary:none", ["Results.md", "Sections.md"]],
  ] as const)("with SKIP=%s, rows with no overview give %j", async ([SKIP, paths]) => {
    const { omi, folder, importNow } = await world({ SKIP });
    omi.add({ title: "Hidden", overview: "", exported: { home_hidden: true } });
    omi.add({ title: "Results", overview: "", exported: { apps_results: [{ content: "Oak won." }] } });
    omi.add({ title: "Sections", overview: "", exported: { sections: SECTIONS } });
    omi.add({ exported: { structured: null } });
    expect(await importNow()).toMatchObject({ added: paths.length, failed: 0 });
    for (const text of Object.values(await folder.snapshot())) expect(text).toContain("then quiet.");
    expect(await folder.paths()).toEqual(paths);
  });

  test.for([{ sections: SECTIONS }, { apps_results: [{ content: "Oak won." }] }])(
    "with a summary from %j are kept current under SKIP=summary:none",
    async (exported) => {
      const { omi, folder, sync, importNow } = await world({ SKIP: "summary:none" });
      const roof = omi.add({ title: "Roof", overview: "", exported });
      await importNow();
      await sync();
      omi.change(roof, { title: "New roof" });
      await sync();
      expect(await folder.paths()).toEqual(["New roof.md"]);
      expect(await folder.read("New roof.md")).toMatch(/Slate, not tiles|Oak won/);
    },
  );

  test("get no line on a page and no JSON once a filter excludes them", async () => {
    const { omi, env, folder, importNow } = await world();
    omi.add({ id: "check-up", title: "Secret", category: "health", created_at: MARCH });
    omi.add({ id: "walk", title: "Walk", created_at: MARCH });
    omi.actionItems.push({ id: "1", description: "Secret", completed: false, conversation_id: "check-up" });
    await importNow();
    Object.assign(env, { SKIP: "category:health", EXTRAS: ALL_EXTRAS });
    await importNow();
    const files = Object.entries(await folder.snapshot());
    expect(files.filter(([, text]) => text.includes("Secret")).map(([path]) => path)).toEqual(["Secret.md"]);
    expect(files).toHaveLength(5);
  });
});

describe("an import only adds", () => {
  test.for(sample(["kept", "lost"]))(
    "what a sync wrote stays, wherever it lies, with the state %s",
    async (state) => {
      const made = await world({ EXTRAS: "tasks,memories,json" });
      const { omi, folder, stateFolder, sync, edit, save, importSaved } = made;
      const [changed] = omi.addMany(3, talk);
      omi.lock(omi.add({ id: "locked", title: "Locked" }));
      omi.memories.push({ id: "1", content: "Likes oak" });
      await save();
      omi.change(changed, { title: "Newer", overview: "Newer." });
      omi.memories.push({ id: "2", content: "Likes ash" });
      await sync();
      await edit("Talk 1.md", (text) => `${text}\nMy words.\n`);
      await folder.move("Talk 2.md", "Filed/Mine.md");
      if (state === "lost") await rm(stateFolder, { recursive: true });
      const before = await folder.snapshot();

      expect(await importSaved()).toMatchObject({ added: 1, already_there: 3, failed: 0 });
      const added = { "Locked.md": expect.any(String), "_Raw/locked.json": expect.any(String) };
      expect(await folder.snapshot()).toEqual({ ...before, ...added });
    },
  );

  test("a note of omi-webdav-replicate's stays, and so does a file that has the name", async () => {
    const { omi, folder, importNow } = await world();
    const files = {
      "Old.md": "---\ntitle: Old\n_omi_id: old\n_content_hash: abc\n---\n\n## Summary\n\nOlder.\n",
      "Shopping.md": "Milk\n",
    };
    for (const [path, text] of Object.entries(files)) await folder.write(path, text);
    omi.add({ id: "old", title: "Old" });
    omi.add({ title: "Shopping" });
    expect(await importNow()).toMatchObject({ added: 1, already_there: 1 });
    expect(await folder.snapshot()).toMatchObject(files);
    expect(await folder.paths()).toHaveLength(3);
  });

  test("twice is as once, also without the state, and with a conversation given twice", async () => {
    const { omi, folder, stateFolder, importNow, takeWrites } = await world({ EXTRAS: ALL_EXTRAS });
    const [first] = omi.addMany(3, talk);
    omi.memories.push({ id: "1", content: "Likes oak" });
    expect(await importNow({ rows: [first] })).toMatchObject({ added: 3, already_there: 1 });
    takeWrites();
    const nothing = { added: 0, already_there: 3, failed: 0, pages: 0 };
    expect(await importNow()).toMatchObject(nothing);
    expect(takeWrites()).toEqual([]);
    await rm(stateFolder, { recursive: true });
    const before = await folder.snapshot();
    expect(await importNow()).toMatchObject(nothing);
    expect(await folder.snapshot()).toEqual(before);
  });

  test("a deleted note comes back, unless RESTORE_MISSING is off", async () => {
    const { omi, env, folder, importNow } = await world({ RESTORE_MISSING: "false" });
    omi.addMany(2, talk);
    await importNow();
    await folder.remove("Talk 0.md");
    expect(await importNow()).toMatchObject({ added: 0, passed_over_because: { deleted_note: 1 } });
    delete env.RESTORE_MISSING;
    expect(await importNow()).toMatchObject({ added: 1, already_there: 1 });
  });

  test("a note that the server refuses is added by the next import, and troubles no sync", async () => {
    const { omi, proxy, folder, sync, importNow } = await world();
    for (const conversation of omi.addMany(3, talk)) omi.lock(conversation);
    proxy.intercept = ({ method, path }) =>
      method === "PUT" && path.includes("Talk 1") ? { status: 500 } : undefined;
    expect(await importNow()).toMatchObject({ added: 2, failed: 1 });
    proxy.intercept = undefined;
    expect(await sync()).toMatchObject({ failed: 0, failure: undefined });
    expect(await importNow()).toMatchObject({ added: 1, already_there: 2, failed: 0 });
    expect(await folder.paths()).toEqual(["Talk 0.md", "Talk 1.md", "Talk 2.md"]);
  });
});

describe("what only an export has", () => {
  const RESULTS = { apps_results: [{ app_id: "notes", content: "# Minutes\n\n<b>Oak</b> won." }] };
  const SECTION = "## App results\n\n### Minutes\n\n\\<b>Oak\\</b> won.\n\n";
  const SUMMARY = "## Summary\n\n### Decided\n\n- Slate, not tiles\n\n";
  const ROOF = { title: "Roof", overview: "", exported: { ...RESULTS, sections: SECTIONS } };

  test.for(sample(["first", "after a sync", "after a sync whose state is lost"]))(
    "imported %s, it stays through later syncs",
    async (when) => {
      const { omi, folder, stateFolder, sync, edit, importNow, takeWrites } = await world();
      const roof = omi.add(ROOF);
      if (when !== "first") await sync();
      if (when.endsWith("lost")) await rm(stateFolder, { recursive: true });
      await importNow();
      expect(await folder.read("Roof.md")).toContain(`${SUMMARY}${SECTION}## Transcript`);

      await sync();
      await edit("Roof.md", (text) => text.replace("won.", "won, I think."));
      omi.change(roof, { segments: ["How does your week look?", "Busy until Friday, then quiet."] });
      expect(await sync({ full: true })).toMatchObject({ updated: 1, conflicts: 0, failed: 0 });
      const kept = SUMMARY + SECTION.replace("won.", "won, I think.");
      expect(await folder.snapshot()).toEqual({ "Roof.md": expect.stringContaining(kept) });

      takeWrites();
      expect(await importNow()).toMatchObject({ added: 0, already_there: 1 });
      await sync({ full: true });
      expect(takeWrites()).toEqual([]);

      omi.change(roof, { overview: "Summed up at last." });
      expect(await sync()).toMatchObject({ updated: 1, conflicts: 0 });
      expect(await folder.read("Roof.md")).toContain("## Summary\n\nSummed up at last.\n\n## App results");
    },
  );

  test("it is added to a newer, edited note, and nothing else in that changes", async () => {
    const { omi, folder, sync, edit, save, importSaved } = await world();
    const roof = omi.add(ROOF);
    await save();
    omi.change(roof, { title: "Newer", overview: "Newer words.", segments: ["Said later."] });
    await sync();
    await edit("Newer.md", (text) => `${text}\nMy words.\n`);
    const before = await folder.read("Newer.md");
    expect(await importSaved()).toMatchObject({ added: 0, already_there: 1, failed: 0 });
    const withoutDigests = (text: string) => text.replace(/^_written.*/m, "");
    expect(withoutDigests(await folder.read("Newer.md"))).toBe(
      withoutDigests(before.replace("## Transcript", `${SECTION}## Transcript`)),
    );
  });

  test("it waits for a later import while the person is editing the note", async () => {
    const { omi, env, folder, sync, edit, importNow } = await world();
    omi.add(ROOF);
    await sync();
    await edit("Roof.md", (text) => `${text}\nMy words.\n`);
    env.EDIT_WAIT_SECONDS = "600";
    expect(await importNow()).toMatchObject({ already_there: 1, failed: 0, editing: 1 });
    expect(await folder.read("Roof.md")).not.toContain("App results");
    delete env.EDIT_WAIT_SECONDS;
    expect(await importNow()).toMatchObject({ editing: 0 });
    expect(await folder.read("Roof.md")).toContain(SECTION);
  });

  test.for(["first", "after a sync"])("imported %s and then removed, it stays out", async (when) => {
    const { omi, folder, sync, edit, importNow } = await world();
    const roof = omi.add(ROOF);
    if (when !== "first") await sync();
    await importNow();
    await edit("Roof.md", (text) => text.replace(SECTION, "").replace(SUMMARY, ""));
    await importNow();
    omi.change(roof, { category: "home" });
    await sync();
    await importNow();
    expect(await folder.snapshot()).toEqual({ "Roof.md": expect.not.stringMatching(/App results|Slate/) });
  });
});

describe("a later sync", () => {
  test("takes the notes over, and keeps what the person wrote in them", async () => {
    const { omi, folder, sync, edit, importNow } = await world({ NOTE_PATH: "{folder}/{title}" });
    const [changed, gone] = omi.addMany(3, talk);
    omi.add({ title: "Filed", folder_name: "Work" });
    await importNow();
    await edit("Talk 0.md", (text) => text.replace("then quiet", "then Paris"));
    omi.change(changed, {
      title: "Retitled",
      segments: ["How is your week?", "Busy until Thursday, then quiet."],
    });

    expect(await sync()).toMatchObject({ created: 0, conflicts: 0, unchanged: 2, failed: 0 });
    expect(await folder.read("Retitled.md")).toMatch(/How is your week\?.*then Paris/s);
    expect(frontMatterOf(await folder.read("Work/Filed.md")).folder).toBe("Work");
    omi.remove(gone);
    await sync({ full: true });
    expect(await folder.paths()).toEqual(["Retitled.md", "Talk 2.md", "Work/Filed.md"]);
  });

  test("follows a conversation that is unlocked", async () => {
    const { omi, folder, sync, importNow } = await world();
    const locked = omi.add({ title: "Locked" });
    omi.lock(locked);
    await sync();
    await importNow();
    omi.unlock(locked);
    omi.change(locked, { overview: "Paid for." });
    await sync();
    expect(await folder.snapshot()).toEqual({ "Locked.md": expect.stringContaining("Paid for.") });
  });

  test("leaves the notes that Omi does not list, at no cost in requests", async () => {
    const requests = [];
    for (const imports of [false, true]) {
      const { omi, clock, folder, sync, save, importSaved } = await world({ EXTRAS: "json,daily" });
      const conversations = omi.addMany(9, (index) => ({ ...talk(index), id: `talk-${index}` }));
      await save();
      for (const conversation of conversations.slice(1, 5)) omi.lock(conversation);
      for (const conversation of conversations.slice(5)) omi.remove(conversation);
      await sync();
      if (imports) await importSaved();
      const before = await folder.snapshot();
      for (const full of [false, false, true, false]) {
        expect(await sync({ full })).toMatchObject({ held: 0, failed: 0, failure: undefined });
        clock.advance(4 * DAY);
      }
      expect(await folder.snapshot()).toEqual(before);
      requests.push(omi.requests.length);
    }
    expect(requests[1]).toBe(requests[0]);
  });
});
