import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path/posix";
import { expect, test } from "vitest";

const SRC = join(import.meta.dirname, "../src");

/** A folder imports only from those that come after it. */
const FOLDERS = ["cli", "monitor", "sync", "archive", "state", "config", "note", "omi", "store", "base"];

const KNOWS_NOTHING_OF = {
  "monitor/web/": ["sync/run.ts"],
  "cli/doctor/": ["sync/run.ts"],
  "sync/conversations/": ["store/"],
  "sync/extras/": ["store/"],
  "sync/import/": ["store/"],
  "archive/": ["omi/"],
  "state/": ["omi/"],
  "note/": ["store/", "base/http/"],
  "omi/": ["store/"],
};

/** What each file imports, types too. */
const imports = new Map(
  readdirSync(SRC, { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".ts"))
    .map((file) => {
      const paths = readFileSync(join(SRC, file), "utf8").matchAll(/(?:from |import\()"(\.[^"]+\.ts)"/g);
      return [file, Array.from(paths, ([, path]) => join(dirname(file), path))];
    }),
);

test("the source has ten folders, which import one way", () => {
  expect(readdirSync(SRC).sort()).toEqual(FOLDERS.toSorted());
  const rank = (path: string) => FOLDERS.indexOf(path.split("/")[0]);
  const isBarred = (from: string, to: string) =>
    Object.entries(KNOWS_NOTHING_OF).some(
      ([folder, others]) => from.startsWith(folder) && others.some((other) => to.startsWith(other)),
    );
  const wrong = [...imports].flatMap(([from, all]) =>
    all.filter((to) => rank(to) < rank(from) || isBarred(from, to)).map((to) => `${from} imports ${to}`),
  );
  expect(wrong).toEqual([]);
});

test("no files import each other in a circle", () => {
  const [visited, circles] = [new Set<string>(), [] as string[]];
  function visit(file: string, path: string[]) {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(" → "));
    if (visited.has(file)) return;
    visited.add(file);
    for (const next of imports.get(file) ?? []) visit(next, [...path, file]);
  }
  for (const file of imports.keys()) visit(file, []);
  expect(circles).toEqual([]);
});
