import { utimes, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { describeEachServer, describeServer } from "../../../testbed/servers/each.ts";
import { Folder } from "../../../testbed/servers/folder.ts";
import { apache, nginx, rclone } from "../../../testbed/servers/index.ts";
import { mustRead, namesIn, text } from "../contract.ts";
import { openOn, proxied } from "./open.ts";

describeEachServer("the WebDAV store", (kind) => {
  test("sends only what every server can take", async () => {
    const { store, proxy, sent } = await proxied(kind);
    await Promise.all(["a/1.md", "a/2.md", "a/3.md"].map((path) => store.create(path, text("Hello"))));
    await store.list("a");
    await store.move("a/1.md", "1.md");

    const root = new URL(proxy.url).pathname;
    expect(sent("MKCOL").map(({ path }) => path)).toEqual([`${root}notes/`, `${root}notes/a/`]);
    expect(sent("MOVE")).toMatchObject([{ headers: { overwrite: "F" } }]);
    for (const { headers } of sent("PUT"))
      expect(headers).toMatchObject({ "content-length": "5", "if-none-match": "*" });
    for (const { headers } of sent("PROPFIND")) expect(headers.depth).toMatch(/^[01]$/);
    const [question, ...requests] = proxy.requests;
    expect([question?.headers.authorization, question?.status]).toEqual([undefined, 401]);
    for (const { headers, status } of requests) {
      expect(headers["accept-encoding"]).toBe("identity");
      expect(headers).not.toHaveProperty("if");
      expect([301, 401]).not.toContain(status);
    }
  });

  test("stops looking before each new file only where the server guards the name itself", async () => {
    const { store, sent } = await proxied(kind);
    for (let number = 0; number < 4; number++) await store.create(`${number}.md`, text("Hello"));
    const before = sent("PROPFIND").length;
    await store.create("Last.md", text("Hello"));
    expect(sent("PROPFIND").length - before).toBe(kind.honoursConditions ? 0 : 1);
    expect(sent("PUT").filter(({ status }) => status !== 412)).toHaveLength(5);
  });

  test("reads a note in one request", async () => {
    const { store, proxy } = await proxied(kind);
    await store.create("Note.md", text("Hello"));
    proxy.requests.length = 0;
    expect((await mustRead(store, "Note.md")).bytes).toEqual(text("Hello"));
    expect(proxy.requests).toMatchObject([{ method: "GET" }]);
  });

  test("works in the server's top folder", async () => {
    const { server } = await proxied(kind);
    const store = openOn(server, "");
    expect(await store.create("Note.md", text("Hello"))).toBe("done");
    expect(await namesIn(store, "")).toEqual(["Note.md"]);
  });

  test("a cut upload is not repeated, and may have touched the file", async () => {
    const { store, proxy, person, sent } = await proxied(kind);
    await person.write("Note.md", "Old");
    proxy.intercept = ({ method }) => (method === "PUT" ? "cut" : undefined);
    const replacing = store.replace("Note.md", text("12345678"), await mustRead(store, "Note.md"));
    await expect(replacing).rejects.toMatchObject({ untouched: false });
    expect(sent("PUT")).toHaveLength(1);
    await expect
      .poll(() => person.read("Note.md"), { timeout: 10_000 })
      .toBe(kind.keepsHalfUploads ? "1234" : "Old");
  });

  test("an edit at the very last moment stops every kind of write", async ({ skip }) => {
    skip(!kind.honoursConditions, `${kind.name} ignores conditions`);
    const { store, proxy, person } = await proxied(kind);
    await person.write("Replaced.md", "Old");
    await person.write("Removed.md", "Old");
    const [replaced, removed] = [await mustRead(store, "Replaced.md"), await mustRead(store, "Removed.md")];
    proxy.intercept = async ({ method, path }) => {
      if (method === "PUT" || method === "DELETE") await person.write(path.replace(/.*\//, ""), "Just typed");
      return undefined;
    };
    expect(await store.create("Created.md", text("Omi's"))).toBe("taken");
    expect(await store.replace("Replaced.md", text("Omi's"), replaced)).toBe("changed");
    expect(await store.remove("Removed.md", removed)).toBe("changed");
    expect(Object.values(await person.snapshot())).toEqual(["Just typed", "Just typed", "Just typed"]);
  });

  test("a file that takes the new name at the very last moment stops a move", async () => {
    const { store, proxy, person } = await proxied(kind);
    await person.write("Note.md", "Hello");
    proxy.intercept = async ({ method }) =>
      method === "MOVE" ? void (await person.write("New.md", "Mine")) : undefined;
    expect(await store.move("Note.md", "New.md")).toBe("taken");
    expect(await person.snapshot()).toEqual({ "New.md": "Mine", "Note.md": "Hello" });
  });

  test("a stamp takes one request, and sees a file come, move and go", { tags: "long" }, async ({ skip }) => {
    skip(kind === rclone, "rclone gives a folder no stamp that can be trusted");
    const { server, account, proxy } = await proxied(kind);
    const changes: ((person: Folder) => Promise<void>)[] = [
      (person) => person.write("New.md", "Hello"),
      (person) => person.move("Note.md", "Moved.md"),
      (person) => person.remove("Note.md"),
    ];
    const settled = (folder: string) =>
      expect.poll(() => openOn(server, folder).stamp(), { timeout: 20_000, interval: 250 });
    await Promise.all(
      changes.map(async (change, index) => {
        const person = new Folder(server, `${index}`);
        const store = openOn(server, `${index}`);
        await person.write("Note.md", "Hello");
        await settled(`${index}`).toBeDefined();
        const before = await store.stamp();
        expect((await store.list(""))?.stamp).toBe(before);
        await change(person);
        expect(await store.stamp()).not.toBe(before);
        await settled(`${index}`).toBeDefined();
        expect(await store.stamp()).not.toBe(before);
      }),
    );
    const store = openOn(account, "0");
    await store.read("Note.md");
    proxy.requests.length = 0;
    await store.stamp();
    expect(proxy.requests).toMatchObject([{ method: "PROPFIND", headers: { depth: "0" }, status: 207 }]);
  });
});

describeServer(rclone, "a folder's date, which never changes", () => {
  test("is no stamp, even when nginx stands in front", async () => {
    const { store, proxy, person } = await proxied(rclone);
    await person.write("Note.md", "Hello");
    const date = new Date(Date.now() + 60_000).toUTCString();
    proxy.intercept = () => ({
      rewrite: ({ headers }) => void Object.assign(headers, { date, server: "nginx" }),
    });
    expect(await store.stamp()).toBeUndefined();
    expect(await store.list("")).toMatchObject({ entries: [{ name: "Note.md" }], stamp: undefined });
  });
});

describeServer(rclone, "a known limit", () => {
  test("a file put on the disk behind the server's cache is hidden from every request", async () => {
    const { store, server, person } = await proxied(rclone);
    await person.write("Note.md", "Hello");
    await writeFile(join(server.directory, "notes", "Unseen.md"), "Mine");
    expect(await namesIn(store, "")).toEqual(["Note.md"]);
    expect(await store.read("Unseen.md")).toBeUndefined();
  });
});

describeServer(nginx, "what a listing hides", () => {
  test("a dot file is still not replaced", async () => {
    const { store, person } = await proxied(nginx);
    await person.write(".hidden.md", "Mine");
    expect(await namesIn(store, "")).toEqual([]);
    expect(await store.create(".hidden.md", text("Omi's"))).toBe("taken");
  });

  test("a date is no stamp while its second may still see another change", async () => {
    const { store, proxy, server, person } = await proxied(nginx);
    await person.write("Note.md", "Hello");
    const modified = new Date("2026-03-05T18:00:00Z");
    await utimes(join(server.directory, "notes"), modified, modified);
    const stampAt = (date: string) => {
      proxy.intercept = () => ({ rewrite: ({ headers }) => void Object.assign(headers, { date }) });
      return store.stamp();
    };
    expect(await stampAt("Thu, 05 Mar 2026 18:00:01 GMT")).toBeUndefined();
    expect(await stampAt("Thu, 05 Mar 2026 18:00:02 GMT")).toBe(modified.toUTCString());
  });
});

describeServer(apache, "ETags", () => {
  test("a tag that was weak when read goes out strong, and the entry's stamp stays", async () => {
    const { store, person, sent } = await proxied(apache);
    await person.write("Note.md", "Hello");
    const read = await mustRead(store, "Note.md");
    const entries = (await store.list(""))?.entries;
    await setTimeout(1100);
    expect((await store.list(""))?.entries).toEqual(entries);
    expect(await store.replace("Note.md", text("New"), read)).toBe("done");
    expect(sent("PUT")).toMatchObject([{ headers: { "if-match": expect.stringMatching(/^"/) } }]);
  });

  test("the -gzip that a decompressing proxy leaves on a tag is dropped", async () => {
    const { store, proxy, person, sent } = await proxied(apache);
    await person.write("Note.md", "Hello");
    proxy.intercept = ({ method }) =>
      method === "GET"
        ? {
            rewrite: ({ headers }) =>
              void Object.assign(headers, { etag: headers.etag?.replace(/"$/, '-gzip"') }),
          }
        : undefined;
    expect(await store.replace("Note.md", text("New"), await mustRead(store, "Note.md"))).toBe("done");
    expect(sent("PUT")[0]?.headers["if-match"]).toMatch(/^"[\da-f-]+"$/);
  });

  test("a listing of thousands is complete", async () => {
    const { store, server, person } = await proxied(apache);
    await person.write("0 & é.md", "");
    const names = Array.from({ length: 2000 }, (_, index) => `${index} & é.md`);
    for (const name of names) await writeFile(join(server.directory, "notes", name), "");
    expect(await namesIn(store, "")).toEqual(names.sort());
  });
});
