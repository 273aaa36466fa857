import { existsSync, realpathSync } from "node:fs";
import { basename, delimiter, join, relative } from "node:path";

/** What tells how the program was started. */
interface Start {
  env: NodeJS.ProcessEnv;
  /** As Node was given it, which can be a link. */
  script: string;
  folder: string;
}

const NAME = "omi-sync";
const NPM_START = "npm start --";
const PACKAGE = "omi-webdav-sync";
const REMEDY = /`omi-sync((?: (?:daemon|sync|status|doctor|verify|import|setup|--help)\b[^`\n]*)?)`/;
// A title stands in quotes, or in a path that ends in .md, and stays as it is whatever it says.
const TITLE_OR_REMEDY = new RegExp(`"[^"\\n]*"|${REMEDY.source}(?!(?:[^.\\n]|\\.\\S)*\\.md\\b)`, "g");

/** Messages name a command as `omi-sync doctor`, in backticks. This makes it one that the person can run. */
export function runnable(text: string, start?: Start): string {
  if (!text.includes(NAME)) return text;
  return text.replace(TITLE_OR_REMEDY, (title, words?: string) =>
    words === undefined ? title : `\`${commandLine(words.trim(), start)}\``,
  );
}

/** The same for `JSON.stringify`, in the fields that hold sentences of ours. */
export function runnableAdvice(field: string, value: unknown): unknown {
  return typeof value === "string" && (field === "detail" || field === "remedy") ? runnable(value) : value;
}

/** What to type for `omi-sync <words>`, given how this process was started. */
export function commandLine(words: string, start?: Start): string {
  start ??= { env: process.env, script: process.argv[1] ?? "", folder: process.cwd() };
  if (inImage(start.env)) return inCompose(words);
  return `${program(start)} ${words}`.trim().replace(/ --$/, "");
}

/** Our own image, as against any container in which someone has installed the program. */
export function inImage(env = process.env): boolean {
  return env.container === "oci" && Boolean(env.STATE_DIR);
}

function inCompose(words: string): string {
  if (words === "") return "docker compose up -d";
  const settingsFolder = words.startsWith("setup") ? '-v "$PWD:/config" -w /config ' : "";
  return `docker compose run --rm ${settingsFolder}${PACKAGE} ${words}`;
}

function program({ env, script, folder }: Start): string {
  if (env.npm_package_name === PACKAGE && env.npm_lifecycle_event === "start") return NPM_START;
  const file = realPath(script);
  // With no PATH, or as part of another program, there is no better name to give.
  if (!env.PATH || basename(file) !== "cli.js") return NAME;
  const isThis = (bin: string): boolean => realPath(join(bin, NAME)) === file;
  // Anywhere else, npx would look for the name in the registry, where it is not ours.
  const isAtHand = env.npm_package_name === PACKAGE || isThis(join(folder, "node_modules", ".bin"));
  if (env.npm_command === "exec" && isAtHand) return `npx ${NAME}`;
  // npm adds its .bin folders for this run only.
  if (env.PATH.split(delimiter).some((bin) => !bin.endsWith(".bin") && isThis(bin))) return NAME;
  const nearby = relative(folder, file);
  // In a clone, the manual's form does the same as `node dist/cli.js`.
  if (nearby === join("dist", "cli.js") && existsSync(join(folder, "scripts", "ready.mjs"))) return NPM_START;
  const path = nearby.startsWith("..") ? file : nearby;
  return /^[\w@:./\\+-]+$/.test(path) ? `node ${path}` : `node '${path.replaceAll("'", "'\\''")}'`;
}

function realPath(path: string): string {
  return existsSync(path) ? realpathSync(path) : path;
}
