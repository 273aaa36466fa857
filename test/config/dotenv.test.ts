import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { findCompose } from "../../scripts/support/compose.ts";
import { outputOf } from "../../scripts/support/programs.ts";
import { scratchFolder } from "../../scripts/support/scratch.ts";
import { editDotenv, save } from "../../src/cli/setup/env-file.ts";
import { fromVariable, parseDotenv, quoted } from "../../src/config/dotenv.ts";
import { ENCODINGS } from "../support/editors.ts";

const AWKWARD = [
  "it's$x",
  "ends\\",
  " outer ",
  "a\\nb",
  "$${x}",
  "'a'",
  '"a"',
  "“a”",
  "a #b",
  '"a" # with escapes',
];
const unit = fc.constantFrom(..." \t'\"`\\\\$#{}=nx0é“”€");
const VALUES = [...AWKWARD, ...fc.sample(fc.string({ unit, minLength: 1 }), { seed: 1, numRuns: 500 })];
const BY_NAME = Object.fromEntries(VALUES.map((value, index) => [`V${index}`, value]));
const FILE = VALUES.map((value, index) => `V${index}=${quoted(value)}\n`).join("");

test("a value reads back as it was written, from the file and through --env-file", () => {
  expect(parseDotenv(FILE)).toEqual(BY_NAME);
  expect(AWKWARD.slice(0, 5).map((value) => fromVariable(quoted(value)))).toEqual(AWKWARD.slice(0, 5));
});

test("a value reads back as it was written, through Docker Compose", async ({ skip }) => {
  const compose = findCompose() ?? skip("needs Docker Compose v2");
  const cwd = await scratchFolder();
  const environment = Object.keys(BY_NAME).map((name) => `${name}=\${${name}:-}`);
  await writeFile(join(cwd, ".env"), FILE);
  await writeFile(join(cwd, "compose.yml"), JSON.stringify({ services: { a: { image: "a", environment } } }));
  const config = JSON.parse(await outputOf([...compose, "config", "--format", "json"], { cwd }));
  // It prints a $ doubled.
  const passed = Object.entries<string>(config.services.a.environment).map(([name, value]) => [
    name,
    fromVariable(value.replaceAll("$$", "$")),
  ]);
  expect(Object.fromEntries(passed)).toEqual(BY_NAME);
});

test("backslashes in a line that the set-up did not write stay, as they always have", () => {
  expect(parseDotenv(String.raw`A="a\\b\$c" # mine`)).toEqual({ A: String.raw`a\\b\$c` });
});

test.for([
  ["", "TZ=UTC\n"],
  ["#TZ=x\nA=1", "#TZ=x\nA=1\nTZ=UTC\n"],
  ["export tz = 'a # b' # mine\r\n\r\nA=1\r\n", "export TZ=UTC # mine\r\n\r\nA=1\r\n"],
  ["TZ= # later\nTZ: a#b\n", "TZ=UTC # later\nTZ=UTC\n"],
  ['TZ="it\'s\\\\" # with escapes # mine\nA="1"\n', 'TZ=UTC # mine\nA="1"\n'],
  ["A=\"one\nTZ=two\n\"\nB=it's\nTZ=it's\n", 'A="one\nTZ=two\n"\nB=it\'s\nTZ=UTC\n'],
])("setting TZ in %j gives %j", ([before, after]) => {
  expect(editDotenv(before, { TZ: "UTC" })).toBe(after);
});

test.for(Object.keys(ENCODINGS))("a file in %s is saved in UTF-8, which Compose needs", async (encoding) => {
  const path = join(await scratchFolder(), ".env");
  await writeFile(path, ENCODINGS[encoding]("# größe\n"));
  await save(path, { WEBDAV_USER: "zoë" });
  expect(await readFile(path, "utf8")).toBe("# größe\nWEBDAV_USER='zoë'\n");
});

test("a value that would read back as another is not saved", async () => {
  const path = join(await scratchFolder(), ".env");
  await writeFile(path, "A=1\n");
  await expect(save(path, { WEBDAV_USER: "a\rb" })).rejects.toThrow(/nothing was changed/);
  expect(await readFile(path, "utf8")).toBe("A=1\n");
});
