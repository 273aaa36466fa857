import { existsSync } from "node:fs";
import { cp, readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import manifest from "../package.json" with { type: "json" };
import { useWorlds } from "../test/support/world.ts";
import { outputOf } from "./support/programs.ts";
import { scratchFolder } from "./support/scratch.ts";

const newWorld = useWorlds();
const npm = (cwd: string, ...args: string[]) => outputOf(["npm", ...args, "--prefer-offline"], { cwd });

/** The working tree as a clone of it would be: nothing installed, nothing built. */
async function freshCopy(): Promise<string> {
  const copy = await scratchFolder();
  const listing = await outputOf(["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  for (const path of listing.split("\0").filter(existsSync)) await cp(path, join(copy, path));
  return copy;
}

async function tarball(): Promise<string> {
  const copy = await freshCopy();
  return join(copy, await npm(copy, "pack", "--silent"));
}

async function gitUrl(): Promise<string> {
  const cwd = await freshCopy();
  const git = [
    "git",
    "-c",
    "user.name=Check",
    "-c",
    "user.email=check@example.com",
    "-c",
    "commit.gpgsign=false",
  ];
  for (const args of [["init"], ["add", "."], ["commit", "-m", "Snapshot"]]) {
    await outputOf([...git, ...args], { cwd });
  }
  return `git+${pathToFileURL(cwd)}`;
}

async function expectToSync(command: string): Promise<void> {
  const { omi, folder, env, home } = await newWorld({ realTime: true });
  const options = { cwd: home, env: { PATH: process.env.PATH, ...env } };
  omi.add({ title: "Kick-off", overview: "Launch in May." });

  expect(await outputOf([command, "--version"], options)).toBe(manifest.version);
  await outputOf([command, "sync"], options);
  expect(await folder.snapshot()).toEqual({ "Kick-off.md": expect.stringContaining("Launch in May.") });
}

test("the package holds the bundle, its manifest, its README and all licences, and nothing else", async () => {
  const copy = await freshCopy();
  const [{ files }] = JSON.parse(await npm(copy, "pack", "--dry-run", "--json"));
  const paths: string[] = files.map(({ path }: { path: string }) => path);

  expect(paths.filter((path) => !/^dist\/[a-z-]+-\w{8}\.js$/.test(path)).sort()).toEqual([
    "LICENSE",
    "README.md",
    "dist/LICENSES.txt",
    "dist/cli.js",
    "package.json",
  ]);
  const licences = await readFile(join(copy, "dist/LICENSES.txt"), "utf8");
  for (const name of ["commander", "zod"])
    expect(licences).toContain((await readFile(join(copy, "node_modules", name, "LICENSE"), "utf8")).trim());
});

describe.each([
  ["npm pack", tarball],
  ["a git URL", gitUrl],
])("from %s, omi-sync runs a sync", (_, source) => {
  test("installed in a project", async () => {
    const project = await scratchFolder();
    await npm(project, "init", "--yes");
    await npm(project, "install", await source());
    await expectToSync(join(project, "node_modules/.bin/omi-sync"));
  });

  test("installed globally", async () => {
    const prefix = await scratchFolder();
    await npm(prefix, "install", "--global", "--prefix", prefix, await source());
    await expectToSync(join(prefix, "bin/omi-sync"));
    const dependencies = await readdir(join(prefix, "lib/node_modules", manifest.name, "node_modules"));
    expect(dependencies).not.toContain("typescript");
  });
});

test("npm ci --omit=dev works in a fresh clone, and leaves the compiler out", async () => {
  const copy = await freshCopy();
  await npm(copy, "ci", "--omit=dev");

  const isInstalled = (name: string) => existsSync(join(copy, "node_modules", name));
  const needed = Object.keys(manifest.dependencies);
  expect([...needed, "esbuild", "typescript"].filter(isInstalled)).toEqual(needed);
});
