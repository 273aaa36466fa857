// Installs and builds whatever is missing or stale, so that each npm script works in a fresh clone.
import { execFileSync, execSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { mendGlobalInstall } from "./global-install.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const TSC = "node_modules/typescript/bin/tsc";
const COMMAND = "dist/cli.js";
// The flags of the npm that runs this, as in `npm install -g` or `npm pack --dry-run`, would be inherited.
const INSTALL = "npm ci --ignore-scripts --prefix=. --global=false --dry-run=false";
// Standard output belongs to the script that runs next.
const stdio = ["ignore", 2, 2];
const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const [flag] = process.argv.slice(2);
const mended = mendGlobalInstall();

if (!existsSync(TSC)) {
  // npm sets this for `npm ci --omit=dev`, which must not pull the compiler in.
  if (flag === "--prepare" && process.env.NODE_ENV === "production" && !mended) process.exit(0);
  execSync(`${INSTALL} --include=dev`, { stdio });
}
if (flag === "--no-build") process.exit(0);

const sources = readdirSync("src", { recursive: true }).map((name) => join("src", name));
if (flag === "--rebuild" || sources.some((source) => modified(source) > modified(COMMAND))) {
  rmSync("dist", { recursive: true, force: true });
  execFileSync(process.execPath, [TSC], { stdio });
  chmodSync(COMMAND, 0o755);
}

// The inherited --include=dev would beat --omit=dev.
if (mended) execSync(`${INSTALL} --omit=dev --include=prod`, { stdio, cwd: mended });
