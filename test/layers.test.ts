import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, normalize } from "node:path";
import { expect, test } from "vitest";

const SRC = join(import.meta.dirname, "../src");

/** A folder imports only from the layers above it here, and from the folders before it in its own. */
const LAYERS = [
  ["base", "net"],
  ["omi", "hints", "note", "config", "store", "state"],
  ["report", "plan"],
  ["sweep", "extras", "ticks", "import"],
  ["archive"],
  ["status", "cycle"],
  ["doctor", "web", "setup", "commands", "cli.ts"],
].flat();

const KNOWS_NOTHING_OF = {
  archive: ["omi", "sweep", "extras", "ticks", "import"],
  sweep: ["store"],
  extras: ["store"],
  import: ["store"],
  plan: ["net", "omi", "store"],
  note: ["net"],
  state: ["omi"],
  doctor: ["cycle"],
  web: ["cycle"],
};

test("folders import one way", () => {
  const folderOf = (path: string) => normalize(path).split("/")[0].replace("time", "base");
  const files = readdirSync(SRC, { recursive: true, encoding: "utf8" }).filter((path) =>
    path.endsWith(".ts"),
  );
  const wrong = files.flatMap((file) =>
    Array.from(readFileSync(join(SRC, file), "utf8").matchAll(/(?:from |import\()"(\.[^"]+\.ts)"/g))
      .filter(([, path]) => {
        const [from, to] = [folderOf(file), folderOf(join(dirname(file), path))];
        const allowed = LAYERS.slice(0, LAYERS.indexOf(from) + 1);
        return !allowed.includes(to) || KNOWS_NOTHING_OF[from]?.includes(to);
      })
      .map(([, path]) => `${file} imports ${path}`),
  );
  expect(wrong).toEqual([]);
});
