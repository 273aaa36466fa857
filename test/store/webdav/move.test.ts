import { expect, test } from "vitest";
import { unsavedState } from "../../../src/store/webdav/state.ts";
import type { Fault, ProxiedRequest } from "../../../testbed/proxy.ts";
import { describeEachServer } from "../../../testbed/servers/each.ts";
import { sample } from "../../support/extent.ts";
import { namesIn } from "../contract.ts";
import { openOn, proxied } from "./open.ts";

type Intercept = (request: ProxiedRequest) => Fault | undefined | Promise<Fault | undefined>;

/** A note on a server that refuses MOVE. Each `open` is a new cycle. */
async function withoutMove(answer: Fault = { status: 405 }) {
  const subject = await proxied();
  await subject.person.write("Note.md", "Hello there");
  const state = unsavedState();
  const meddle = (intercept?: Intercept) => {
    subject.proxy.intercept = (request) => (request.method === "MOVE" ? answer : intercept?.(request));
  };
  meddle();
  return { ...subject, meddle, open: () => openOn(subject.account, "notes", undefined, { state }) };
}

describeEachServer("behind a proxy that ends TLS", (kind) => {
  test("a note is moved all the same", async () => {
    const { store, proxy, person } = await proxied(kind);
    await person.write("Note.md", "Hello");
    proxy.intercept = ({ headers }) => {
      headers.destination &&= String(headers.destination).replace(/^http:\/\/[^/]*/, "https://dav.invalid");
      return undefined;
    };
    expect(await store.move("Note.md", "Filed/Café #1.md")).toBe("done");
    expect(await person.snapshot()).toEqual({ "Filed/Café #1.md": "Hello" });
  });
});

test.each<Fault>(
  sample([
    ...[400, 401, 403, 405, 412, 500, 501, 502, 520, 201].map((status) => ({ status })),
    { status: 301, headers: { location: "/" } },
    "drop",
  ]),
)("where MOVE meets %j and moves nothing, a copy is read back before the original goes", async (fault) => {
  const { open, proxy, person } = await withoutMove(fault);
  expect(await open().move("Note.md", "_Deleted/Note.md")).toBe("done");
  expect(await person.snapshot()).toEqual({ "_Deleted/Note.md": "Hello there" });
  const steps = proxy.requests.map(({ method, path }) => `${method} ${path}`);
  const order = ["PUT /notes/_Deleted/Note.md", "GET /notes/_Deleted/Note.md", "DELETE /notes/Note.md"];
  expect(steps.filter((step) => order.includes(step))).toEqual(order);
});

test("one MOVE that is cut off may yet be carried out, so no copy is made", async () => {
  const { store, proxy, person, sent } = await proxied();
  await person.write("Note.md", "Hello");
  proxy.intercept = ({ method }) => (method === "MOVE" && sent("MOVE").length === 1 ? "drop" : undefined);
  await expect(store.move("Note.md", "New.md")).rejects.toMatchObject({ untouched: false });
  expect(await person.snapshot()).toEqual({ "Note.md": "Hello" });
});

test("a password that is withdrawn just before a MOVE is called that", async () => {
  const { store, proxy, person, sent } = await proxied();
  await person.write("Note.md", "Hello");
  proxy.intercept = () => (sent("MOVE").length > 0 ? { status: 401 } : undefined);
  await expect(store.move("Note.md", "New.md")).rejects.toMatchObject({ kind: "credentials" });
  expect(proxy.requests.slice(-2)).toMatchObject([{ method: "MOVE" }, { method: "PROPFIND" }]);
});

test("a MOVE that only copies is finished", async () => {
  const { store, proxy, person } = await proxied();
  await person.write("Note.md", "Hello");
  proxy.intercept = async ({ method }) => {
    if (method !== "MOVE") return undefined;
    await person.write("New.md", "Hello");
    return { status: 500 };
  };
  expect(await store.move("Note.md", "New.md")).toBe("done");
  expect(await person.snapshot()).toEqual({ "New.md": "Hello" });
});

test("without DELETE, no copy is made", async () => {
  const { open, meddle, sent } = await withoutMove();
  meddle(({ method }) => (method === "DELETE" ? { status: 403 } : undefined));
  await expect(open().move("Note.md", "New.md")).rejects.toThrow("does not allow DELETE either");
  expect(sent("PUT")).toEqual([]);
});

test("where files cannot be removed after all, one copy is all that is ever left", async () => {
  const { open, meddle, person } = await withoutMove();
  meddle(({ method, path }) =>
    method === "DELETE" && !path.includes("omi-sync") ? { status: 403 } : undefined,
  );
  for (const name of ["New.md", "New 2.md"]) await expect(open().move("Note.md", name)).rejects.toThrow();
  expect(await person.paths()).toEqual(["New.md", "Note.md"]);
  meddle();
  expect(await namesIn(open(), "")).toEqual(["Note.md"]);
});

test("an edit during the copy is kept, and the copy taken back", async () => {
  const { open, meddle, person } = await withoutMove();
  meddle(async ({ method }) =>
    method === "PUT" ? void (await person.write("Note.md", "Edited")) : undefined,
  );
  await expect(open().move("Note.md", "New.md")).rejects.toThrow("edited while");
  expect(await person.snapshot()).toEqual({ "Note.md": "Edited" });
});

test("a note that is filed away during the copy does not become two", async () => {
  const { open, meddle, person } = await withoutMove();
  meddle(async ({ method }) =>
    method === "PUT" ? void (await person.move("Note.md", "Mine.md")) : undefined,
  );
  expect(await open().move("Note.md", "New.md")).toBe("missing");
  expect(await person.paths()).toEqual(["Mine.md"]);
});

test.each<[string, Fault, string]>([
  ["PUT /notes/New.md", "cut", "Note.md"],
  ["PUT /notes/New.md", "lose-answer", "Note.md"],
  ["DELETE /notes/Note.md", "drop", "Note.md"],
  ["DELETE /notes/Note.md", "lose-answer", "New.md"],
])(
  "when the network goes down at %s (%s), the next cycle finds one whole note",
  async (step, fault, name) => {
    const { open, meddle, person } = await withoutMove();
    let down = false;
    meddle(({ method, path }) => {
      if (down) return "drop";
      down = `${method} ${path}` === step;
      return down ? fault : undefined;
    });
    await expect(open().move("Note.md", "New.md")).rejects.toThrow();
    expect(Object.values(await person.snapshot())).toContain("Hello there");
    meddle();
    await open().stamp();
    expect(await person.snapshot()).toEqual({ [name]: "Hello there" });
  },
);

test("a leftover copy that the person has edited stays", async () => {
  const { open, meddle, person, sent } = await withoutMove();
  meddle(() => (sent("PUT").some(({ status }) => status) ? "drop" : undefined));
  await expect(open().move("Note.md", "New.md")).rejects.toThrow();
  await person.write("New.md", "Hello there, and my words");
  meddle();
  expect(await namesIn(open(), "")).toEqual(["New.md", "Note.md"]);
});
