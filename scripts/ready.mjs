// Installs and builds whatever is missing or stale, so that each npm script works in a fresh clone.
import { execFileSync, execSync } from "node:child_process";
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  realpathSync,
  rmSync,
  statSync,
  unlinkSync,
} from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const TSC = "node_modules/typescript/bin/tsc";
const COMMAND = "dist/cli.js";
// The flags of the npm that runs this, as in `npm install -g` or `npm pack --dry-run`, would be inherited.
const INSTALL = "npm ci --include=dev --ignore-scripts --prefix=. --global=false --dry-run=false";
// Standard output belongs to the script that runs next.
const stdio = ["ignore", 2, 2];
const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const [flag] = process.argv.slice(2);

if (process.env._PACOTE_NO_PREPARE_ && process.env.npm_config_global === "true") undoGlobalLink();
if (!existsSync(TSC)) {
  // npm sets this for `npm ci --omit=dev`, which must not pull the compiler in.
  if (flag === "--prepare" && process.env.NODE_ENV === "production") process.exit(0);
  execSync(INSTALL, { stdio });
}
if (flag === "--no-build") process.exit(0);

const sources = readdirSync("src", { recursive: true }).map((name) => join("src", name));
if (flag === "--rebuild" || sources.some((source) => modified(source) > modified(COMMAND))) {
  rmSync("dist", { recursive: true, force: true });
  execFileSync(process.execPath, [TSC], { stdio });
  chmodSync(COMMAND, 0o755);
}

// For `npm install -g <git URL>`, npm runs `npm install` in a temporary clone, which inherits -g. That puts a
// link to the clone where the package belongs, and npm then unpacks through the link and deletes the clone.
function undoGlobalLink() {
  const { npm_config_global_prefix: prefix, npm_package_name: name } = process.env;
  const installed = join(prefix, process.platform === "win32" ? "" : "lib", "node_modules", name);
  if (!existsSync(installed) || realpathSync(installed) !== realpathSync(".")) return;
  unlinkSync(installed);
  mkdirSync(installed);
}
