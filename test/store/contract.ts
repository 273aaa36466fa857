import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import type { Store, StoredFile } from "../../src/store/store.ts";
import type { Folder } from "../../testbed/servers/folder.ts";

export interface Subject {
  /** Opens a store on a folder that does not exist yet, two levels down. */
  open(): Store;
  person: Pick<Folder, "snapshot" | "bytes" | "write" | "move" | "remove">;
}

const AWKWARD_NAMES = [
  "50% of #3? a+b.md",
  "a%20b %zz.md",
  "R&D; 'more' = (1), @2 [x] $y.md",
  "007",
  "1e5",
  "true",
  "two  spaces.md",
  "Café 会议 🎉.md",
  `${"議".repeat(65)}.md`,
];

export const text = (content: string) => Buffer.from(content);

export async function mustRead(store: Store, path: string): Promise<StoredFile> {
  const file = await store.read(path);
  if (!file) throw new Error(`${path} is not there`);
  return file;
}

export async function namesIn(store: Store, folder: string): Promise<string[] | undefined> {
  return (await store.list(folder))?.entries.map(({ name }) => name).sort();
}

/** What every `Store` promises. */
export function storeContract(prepare: () => Subject | Promise<Subject>): void {
  function story(title: string, tell: (subject: Subject & { store: Store }) => Promise<void>): void {
    test(title, async () => {
      const subject = await prepare();
      await tell({ ...subject, store: subject.open() });
    });
  }

  story(
    "a folder that is not there has no stamp, listing or file, and is not made by asking",
    async ({ store }) => {
      expect(await store.stamp()).toBeUndefined();
      expect(await store.read("Note.md")).toBeUndefined();
      expect(await store.move("Note.md", "Other.md")).toBe("missing");
      expect((await store.freeSpace()) ?? 1).toBeGreaterThan(0);
      expect(await store.list("")).toBeUndefined();
    },
  );

  story("a new file brings every folder above it", async ({ store, person }) => {
    expect(await store.create("2026/03/Note.md", text("Hello"))).toBe("done");
    expect(await person.snapshot()).toEqual({ "2026/03/Note.md": "Hello" });
  });

  story("many files can be created at once in the same new folders", async ({ store, person }) => {
    const paths = Array.from({ length: 12 }, (_, index) => `a/${index % 3}/${index}.md`);
    await Promise.all(paths.map((path) => store.create(path, text(path))));
    expect(await person.snapshot()).toEqual(Object.fromEntries(paths.map((path) => [path, path])));
  });

  story("a listing holds a folder's own files and folders", async ({ store, person }) => {
    await person.write("Note.md", "Hello");
    await person.write("Omi/Omi/Deep.md", "");
    const entries = (await store.list(""))?.entries.toSorted((a, b) => a.name.localeCompare(b.name));
    expect(entries).toEqual([
      { name: "Note.md", kind: "file", size: 5, stamp: expect.any(String) },
      { name: "Omi", kind: "folder", size: undefined, stamp: expect.any(String) },
    ]);
    expect(await namesIn(store, "Omi")).toEqual(["Omi"]);
    expect(await store.list("Elsewhere")).toBeUndefined();
  });

  story("an emptied folder is listed as empty, not as missing", async ({ store, person }) => {
    await person.write("Note.md", "Hello");
    await person.remove("Note.md");
    expect(await namesIn(store, "")).toEqual([]);
  });

  story("an entry's stamp changes with its file", async ({ store, person }) => {
    const stamp = async () => (await store.list(""))?.entries[0]?.stamp;
    await person.write("Note.md", "Hello");
    const before = await stamp();
    expect(await stamp()).toBe(before);
    await expect
      .poll(
        async () => {
          await person.write("Note.md", "Hello again");
          return stamp();
        },
        { timeout: 10_000 },
      )
      .not.toBe(before);
  });

  story("an entry's stamp stays while time passes, and others come and are read", async ({ store }) => {
    const stamp = async () => (await store.list(""))?.entries.find(({ name }) => name === "Note.md")?.stamp;
    await store.create("Note.md", Buffer.from("Hello"));
    const first = await stamp();
    await store.read("Note.md");
    await store.create("Other.md", Buffer.from("Hello"));
    await setTimeout(1100);
    expect(first).toMatch(/\w/);
    expect(await stamp()).toBe(first);
  });

  story("awkward names are written, listed, read and moved exactly", async ({ store, person }) => {
    const folder = "100% #1 & co";
    for (const name of AWKWARD_NAMES) {
      expect(await store.create(name, text(name))).toBe("done");
      expect(await store.move(name, `${folder}/${name}`)).toBe("done");
      expect((await mustRead(store, `${folder}/${name}`)).bytes.toString()).toBe(name);
    }
    expect(await namesIn(store, "")).toEqual([folder]);
    expect(await namesIn(store, folder)).toEqual(AWKWARD_NAMES.toSorted());
    expect(await person.snapshot()).toEqual(
      Object.fromEntries(AWKWARD_NAMES.map((name) => [`${folder}/${name}`, name])),
    );
  });

  story("any bytes come back as they were, also none, and a web page", async ({ store, person }) => {
    const contents = {
      "Binary.md": Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)),
      "Empty.md": text(""),
      "Clipping.md": text("<!DOCTYPE html><html><body>Kept for later</body></html>"),
    };
    for (const [path, bytes] of Object.entries(contents)) {
      await store.create(path, bytes);
      expect(await person.bytes(path)).toEqual(bytes);
      expect(await store.read(path)).toMatchObject({ bytes, whole: true });
    }
  });

  story("a file over the limit gives its first bytes, and says so", async ({ store, person }) => {
    await person.write("Long.md", "0123456789".repeat(30_000));
    expect(await store.read("Long.md", 12)).toMatchObject({ bytes: text("012345678901"), whole: false });
    expect((await store.read("Long.md", 299_999))?.whole).toBe(false);
    expect((await store.read("Long.md", 300_000))?.bytes.length).toBe(300_000);
  });

  story("create leaves a file or a folder of that name alone", async ({ store, person }) => {
    await person.write("Ideas.md", "Mine");
    await person.write("Plans.md/Inside.md", "Mine too");
    expect(await store.create("Ideas.md", text("Omi's"))).toBe("taken");
    expect(await store.create("Plans.md", text("Omi's"))).toBe("taken");
    expect(await person.snapshot()).toEqual({ "Ideas.md": "Mine", "Plans.md/Inside.md": "Mine too" });
  });

  story("so it does after many new files", async ({ store, person }) => {
    const names = Array.from({ length: 52 }, (_, number) => `${number}.md`);
    for (const name of names) expect(await store.create(name, text(name))).toBe("done");
    await person.write("Ideas.md", "Mine");
    await person.write("Plans.md/Inside.md", "Mine too");
    expect(await store.create("Ideas.md", text("Omi's"))).toBe("taken");
    expect(await store.create("Plans.md", text("Omi's"))).toBe("taken");
    expect(await person.snapshot()).toEqual({
      ...Object.fromEntries(names.map((name) => [name, name])),
      "Ideas.md": "Mine",
      "Plans.md/Inside.md": "Mine too",
    });
  });

  story("a file where a folder is needed is a failure, and stays", async ({ store, person }) => {
    await person.write("2026", "Mine");
    await expect(store.create("2026/Note.md", text("Omi's"))).rejects.toMatchObject({ untouched: true });
    expect(await person.snapshot()).toEqual({ "2026": "Mine" });
  });

  story("folders that vanish are made again", async ({ store, person }) => {
    await store.create("a/First.md", text("1"));
    await person.remove("");
    await Promise.all(["a/Second.md", "a/Third.md"].map((path) => store.create(path, text("2"))));
    await store.create("b/Fourth.md", text("4"));
    await person.remove("b/");
    expect(await store.move("a/Third.md", "b/Third.md")).toBe("done");
    expect(await person.snapshot()).toEqual({ "a/Second.md": "2", "b/Third.md": "2" });
  });

  story("replace rewrites a file, even one written a moment ago", async ({ store, person }) => {
    await store.create("Note.md", text("A long first version"));
    expect(await store.replace("Note.md", text("Second"), await mustRead(store, "Note.md"))).toBe("done");
    expect(await person.snapshot()).toEqual({ "Note.md": "Second" });
  });

  story(
    "an edit since the read stops replace and remove, even one of the same size",
    async ({ store, person }) => {
      await person.write("Note.md", "- [ ] Call");
      const read = await mustRead(store, "Note.md");
      await person.write("Note.md", "- [x] Call");
      expect(await store.replace("Note.md", text("Omi's"), read)).toBe("changed");
      expect(await store.remove("Note.md", read)).toBe("changed");
      expect(await person.snapshot()).toEqual({ "Note.md": "- [x] Call" });
    },
  );

  story(
    "a file that left since the read is not written back, and counts as removed",
    async ({ store, person }) => {
      await person.write("Note.md", "Hello");
      const read = await mustRead(store, "Note.md");
      await person.move("Note.md", "Filed.md");
      expect(await store.replace("Note.md", text("Omi's"), read)).toBe("changed");
      expect(await store.remove("Note.md", read)).toBe("done");
      expect(await person.snapshot()).toEqual({ "Filed.md": "Hello" });
    },
  );

  story("remove takes the file and nothing else", async ({ store, person }) => {
    await person.write("Note.md", "Hello");
    await person.write("Other.md", "Stays");
    expect(await store.remove("Note.md", await mustRead(store, "Note.md"))).toBe("done");
    expect(await person.snapshot()).toEqual({ "Other.md": "Stays" });
  });

  story(
    "a folder that took a file's name is not read, replaced, moved or removed",
    async ({ store, person }) => {
      await person.write("Note.md", "Hello");
      const read = await mustRead(store, "Note.md");
      await person.remove("Note.md");
      await person.write("Note.md/Inside.md", "Mine");
      expect(await store.read("Note.md")).toBeUndefined();
      expect(await store.replace("Note.md", text("Omi's"), read)).toBe("changed");
      expect(await store.move("Note.md", "Other.md")).toBe("missing");
      expect(await store.remove("Note.md", read)).toBe("done");
      expect(await person.snapshot()).toEqual({ "Note.md/Inside.md": "Mine" });
    },
  );

  story("move goes into new folders, but never onto a file or a folder", async ({ store, person }) => {
    await person.write("Note.md", "Hello");
    await person.write("Ideas.md", "Mine");
    await person.write("Plans.md/Inside.md", "Mine too");
    expect(await store.move("Note.md", "Ideas.md")).toBe("taken");
    expect(await store.move("Note.md", "Plans.md")).toBe("taken");
    expect(await store.move("Note.md", "_Deleted/2026/Note.md")).toBe("done");
    expect(await person.snapshot()).toEqual({
      "Ideas.md": "Mine",
      "Plans.md/Inside.md": "Mine too",
      "_Deleted/2026/Note.md": "Hello",
    });
  });

  story("no path leads out of the folder", async ({ store }) => {
    await expect(store.create("../Outside.md", text("No"))).rejects.toThrow("leads out of");
  });

  story("two stores of one folder name the same destination", async ({ store, open }) => {
    expect(open().destination).toBe(store.destination);
    expect(store.destination).toContain("My Vault");
  });
}
