import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { lazily } from "../../src/base/lazy.ts";

/** The commit that times on loopback are compared with. */
export const RELEASE = "9b9409b";
export const NO_HISTORY = `not measured: this copy has no git history with ${RELEASE} (try git fetch --unshallow)`;

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** Builds the release in a temporary folder, with this clone's libraries. Undefined if git does not have it. */
export const releasedCommand = lazily((): string | undefined => {
  const archive = spawnSync("git", ["archive", RELEASE], { cwd: ROOT, maxBuffer: Infinity });
  if (archive.status !== 0) return undefined;
  const cwd = mkdtempSync(join(tmpdir(), "omi-release-"));
  process.on("exit", () => rmSync(cwd, { recursive: true }));
  execFileSync("tar", ["-x"], { cwd, input: archive.stdout });
  symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules"), "junction");
  execFileSync(process.execPath, ["scripts/bundle.mjs"], { cwd });
  return join(cwd, "dist/cli.js");
});
