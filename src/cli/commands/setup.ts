import { setMaxListeners } from "node:events";
import { statSync } from "node:fs";
import { resolve } from "node:path";
import { asFailure, Failure, Stopped } from "../../base/failure.ts";
import { inImage } from "../../base/invocation.ts";
import { loadEnvironment, readSettings } from "../../config/load.ts";
import { network } from "../../config/settings.ts";
import type { Flags } from "../context.ts";
import { type CheckContext, checkContext, ok, warning } from "../doctor/check.ts";
import { printJson, printLines } from "../output.ts";
import { logInToNextcloud, whereNotesGo } from "../setup/destination.ts";
import { type Changes, ensureWritable, save, withChanges } from "../setup/env-file.ts";
import { askEverything } from "../setup/questions.ts";
import { Wizard } from "../setup/wizard.ts";
import { run as sync } from "./sync.ts";

const NO_TERMINAL = `The set-up asks questions, so it needs a terminal, and cannot give JSON.
Run it in one (with ssh, add -t; with docker run, -it), or put the settings in .env yourself: see .env.example.
To log in to a Nextcloud with no terminal, run \`omi-sync setup --nextcloud URL\`.`;

export async function run(flags: Flags, stop: AbortSignal): Promise<number> {
  const { nextcloud, json, verbose } = flags;
  if (nextcloud === undefined && (json || !process.stdin.isTTY || !process.stdout.isTTY))
    throw new Failure("settings", NO_TERMINAL);
  const file = resolve(".env");
  await ensureWritable(file);
  const environment = loadEnvironment();
  // Read before the first question: no answer can be checked through a proxy that is set wrongly.
  readSettings(environment, network);
  // Every prompt and every check adds a listener, and Node would warn of a leak after ten.
  setMaxListeners(0, stop);
  const context = checkContext(environment, stop, verbose);
  if (nextcloud === undefined) return runWizard(context, file, flags);

  const say = (text: string) => (json ? process.stderr : process.stdout).write(`${text}\n`);
  const changes = await logInToNextcloud(nextcloud, context, say).catch(nothingChanged);
  await save(file, changes);
  const warnings = overridden(changes);
  const saved = `Saved the login in ${file}. Check the rest with \`omi-sync doctor\`.`;
  if (json) printJson({ file, url: changes.WEBDAV_URL, user: changes.WEBDAV_USER, warnings });
  else printLines([saved, ...warnings, ...whereNotesGo(withChanges(environment, changes))]);
  return 0;
}

async function runWizard(context: CheckContext, file: string, flags: Flags): Promise<number> {
  const wizard = new Wizard(context);
  await askEverything(wizard).catch(nothingChanged);
  const { terminal, changes } = wizard;
  await save(file, changes);
  terminal.report(ok(`Saved in ${file}.`));
  for (const text of overridden(changes)) terminal.report(warning(text));
  const maySync = !inImage() || isDaemonsUser();
  if (!(await wizard.checkTheRest({ withState: maySync })))
    throw new Failure("settings", "Your answers are saved. Correct the rest, then run `omi-sync doctor`.");

  if (maySync && (await terminal.confirm("Copy your conversations now?", true).catch(() => false))) {
    for (const name of Object.keys(changes)) delete process.env[name];
    await sync(flags, context.stop).catch((error) => {
      if (!(error instanceof Failure && error.kind === "rate_limited")) throw error;
      terminal.say("That is all that Omi's rate limit allows for now. The rest will follow.");
    });
  }
  terminal.say("To keep the notes current, run `omi-sync`.");
  for (const line of whereNotesGo(wizard.environment)) terminal.say(line);
  return 0;
}

/** The image runs the set-up as the owner of `.env`. A sync as that user could leave state that the daemon cannot write. */
function isDaemonsUser(): boolean {
  return statSync(process.env.STATE_DIR ?? "", { throwIfNoEntry: false })?.uid === process.getuid?.();
}

/** Warns of saved settings that the shell overrides. In the image the variables are only the old `.env`, so not there. */
function overridden(changes: Changes): string[] {
  const message = (name: string): string =>
    `${name} is also set in this shell, which counts before .env. Remove it there: unset ${name}`;
  const differs = (name: string) => process.env[name]?.trim() && process.env[name] !== changes[name];
  return inImage() ? [] : Object.keys(changes).filter(differs).map(message);
}

function nothingChanged(error: unknown): never {
  const { kind, message } = error instanceof Stopped ? new Failure("failed", "Stopped.") : asFailure(error);
  throw new Failure(kind, `${message} No setting was changed.`);
}
