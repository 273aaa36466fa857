// Installs and builds whatever is missing or stale, so that each npm script works in a fresh clone.
import { execSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { mendGlobalInstall } from "./global-install.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const BUNDLER = "node_modules/esbuild";
const COMMAND = "dist/cli.js";
// The flags of the npm that runs this, as in `npm install -g` or `npm pack --dry-run`, would be inherited.
const INSTALL = "npm ci --ignore-scripts --prefix=. --global=false --dry-run=false";
// Standard output belongs to the script that runs next.
const stdio = ["ignore", 2, 2];
const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const [flag] = process.argv.slice(2);
const mended = mendGlobalInstall();

if (!existsSync(BUNDLER)) {
  // npm sets this for `npm ci --omit=dev`, which must not pull the development tools in.
  if (flag === "--prepare" && process.env.NODE_ENV === "production" && !mended) process.exit(0);
  execSync(`${INSTALL} --include=dev`, { stdio });
}
if (flag === "--no-build") process.exit(0);

const sources = readdirSync("src", { recursive: true }).map((name) => join("src", name));
const isStale = [...sources, "package-lock.json"].some((source) => modified(source) > modified(COMMAND));
if (flag === "--rebuild" || isStale) await import("./bundle.mjs");

// The inherited --include=dev would beat --omit=dev.
if (mended) execSync(`${INSTALL} --omit=dev --include=prod`, { stdio, cwd: mended });
