// Installs and builds whatever is missing or stale, so that each npm script works in a fresh clone.
import { execFileSync, execSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const TSC = "node_modules/typescript/bin/tsc";
const COMMAND = "dist/cli.js";
// Standard output belongs to the script that runs next.
const stdio = ["ignore", 2, 2];
const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (!existsSync(TSC)) {
  // `npm ci --omit=dev` runs this as "prepare", and must not pull the compiler in.
  if (process.argv.includes("--installed")) process.exit(0);
  execSync("npm ci --include=dev --ignore-scripts", { stdio });
}

const sources = readdirSync("src", { recursive: true }).map((name) => join("src", name));
const stale = sources.some((source) => modified(source) > modified(COMMAND));
if (stale || process.argv.includes("--rebuild")) {
  rmSync("dist", { recursive: true, force: true });
  execFileSync(process.execPath, [TSC], { stdio });
  chmodSync(COMMAND, 0o755);
}
