import { setMaxListeners } from "node:events";
import { statSync } from "node:fs";
import { resolve } from "node:path";
import { asFailure, Failure, Stopped } from "../base/failure.ts";
import { inImage } from "../base/invocation.ts";
import { loadEnvironment } from "../config/environment.ts";
import { readNetworkSettings } from "../config/settings.ts";
import { ok, warning } from "../doctor/check.ts";
import type { Http } from "../net/http.ts";
import { REPLACED_BY_WEBDAV } from "../setup/destination.ts";
import type { Changes } from "../setup/edit.ts";
import { ensureWritable, save } from "../setup/file.ts";
import { Interview } from "../setup/interview.ts";
import { finishLogin, invitation, startLogin } from "../setup/login-flow.ts";
import { askEverything } from "../setup/questions.ts";
import { Terminal } from "../setup/terminal.ts";
import { systemClock } from "../time/clock.ts";
import { instruments } from "./doctor.ts";
import { printJson, printLines } from "./output.ts";
import type { CommonFlags } from "./services.ts";
import { sync } from "./sync.ts";

interface SetupFlags extends CommonFlags {
  nextcloud?: string;
}

const NO_TERMINAL = `The set-up asks questions, so it needs a terminal, and cannot give JSON.
Run it in one (with ssh, add -t; with docker run, -it), or put the settings in .env yourself: see .env.example.
To log in to a Nextcloud with no terminal, run \`omi-sync setup --nextcloud URL\`.`;

export async function setup(flags: SetupFlags, stop: AbortSignal): Promise<number> {
  const { nextcloud, json, verbose } = flags;
  if (nextcloud === undefined && (json || !process.stdin.isTTY || !process.stdout.isTTY))
    throw new Failure("settings", NO_TERMINAL);
  const file = resolve(".env");
  await ensureWritable(file);
  const environment = loadEnvironment(process.env, process.cwd());
  // Read for either way, since no answer could be checked through a proxy that is set wrongly.
  const network = readNetworkSettings(environment);
  // Each question and each trial listens for the stop, however many there are.
  setMaxListeners(0, stop);
  const tools = await instruments(stop, verbose);

  if (nextcloud !== undefined) await logIn(nextcloud, file, tools.openHttp(network, stop), stop, json);
  else await converse(new Interview(environment, new Terminal(stop), tools), file, flags);
  return 0;
}

async function logIn(
  address: string,
  file: string,
  http: Http,
  stop: AbortSignal,
  json = false,
): Promise<void> {
  const login = await startLogin(address, http).catch(nothingChanged);
  (json ? process.stderr : process.stdout).write(`${invitation(login)}\n`);
  const granted = await finishLogin(login, http, systemClock(stop)).catch(nothingChanged);
  const changes = { ...granted, ...REPLACED_BY_WEBDAV };
  await save(file, changes);
  const warnings = overridden(changes);
  if (json) printJson({ file, url: granted.WEBDAV_URL, user: granted.WEBDAV_USER, warnings });
  else printLines([`Saved the login in ${file}. Check the rest with \`omi-sync doctor\`.`, ...warnings]);
}

async function converse(interview: Interview, file: string, flags: CommonFlags): Promise<void> {
  const { terminal, changes } = interview;
  await askEverything(interview).catch(nothingChanged);
  await save(file, changes);
  terminal.report(ok(`Saved in ${file}.`));
  for (const text of overridden(changes)) terminal.report(warning(text));
  const maySync = !inImage() || isDaemonsUser();
  if (!(await interview.review(maySync)))
    throw new Failure("settings", "Your answers are saved. Correct the rest, then run `omi-sync doctor`.");

  if (maySync) await offerSync(interview, flags);
  terminal.say("To keep the notes current, run `omi-sync`.");
}

async function offerSync({ terminal, changes, instruments }: Interview, flags: CommonFlags): Promise<void> {
  if (!(await terminal.confirm("Copy your conversations now?", true).catch(() => false))) return;
  for (const name of Object.keys(changes)) delete process.env[name];
  await sync(flags, instruments.stop).catch((error) => {
    if (!(error instanceof Failure && error.kind === "rate_limited")) throw error;
    terminal.say("That is all that Omi's rate limit allows for now. The rest will follow.");
  });
}

/** The image runs the set-up as the owner of `.env`, whose files the daemon's user might not reach. */
function isDaemonsUser(): boolean {
  return statSync(process.env.STATE_DIR ?? "", { throwIfNoEntry: false })?.uid === process.getuid?.();
}

/** In the image the variables come from .env itself, as it was before. */
function overridden(changes: Changes): string[] {
  return Object.entries(inImage() ? {} : changes)
    .filter(([name, value]) => process.env[name]?.trim() && process.env[name] !== value)
    .map(
      ([name]) =>
        `${name} is also set in this shell, which counts before .env. Remove it there: unset ${name}`,
    );
}

function nothingChanged(error: unknown): never {
  const { kind, message } = error instanceof Stopped ? new Failure("failed", "Stopped.") : asFailure(error);
  throw new Failure(kind, `${message} No setting was changed.`);
}
