import { existsSync } from "node:fs";
import { sep } from "node:path";
import { Failure } from "../base/failure.ts";
import { inImage } from "../base/invocation.ts";
import { unquoted } from "../config/dotenv.ts";
import type { Environment } from "../config/environment.ts";
import { localPath } from "../config/parsers.ts";
import { readNetworkSettings } from "../config/settings.ts";
import { type Check, type Finding, ok } from "../doctor/check.ts";
import { usableSettings } from "../doctor/settings.ts";
import { systemClock } from "../time/clock.ts";
import type { Changes } from "./edit.ts";
import type { Interview, Trial } from "./interview.ts";
import { finishLogin, invitation, startLogin } from "./login-flow.ts";

/** The settings that a WebDAV address and password take the place of. */
export const REPLACED_BY_WEBDAV: Changes = { LOCAL_DIR: undefined, WEBDAV_PASS_FILE: undefined };

/** Resolves to whether the notes now have a place. */
type Way = (interview: Interview) => Promise<boolean>;

export async function askDestination(interview: Interview): Promise<void> {
  const present = usableSettings(interview.environment).store?.destination;
  const hint = present?.kind === "local" ? present.root : `${present?.url.host}, in /${present?.folder}`;
  const options = [
    ...(present ? [{ value: asBefore, label: "As before", hint }] : []),
    { value: nextcloud, label: "Nextcloud" },
    { value: webdav, label: "Another WebDAV server" },
    { value: localFolder, label: "A folder on this machine" },
  ];
  while (!(await (await interview.terminal.choose<Way>("Where do the notes go?", options))(interview)));
}

function asBefore(interview: Interview): Promise<boolean> {
  return interview.attempt(async () => ({}), folderTrial(interview));
}

async function nextcloud(interview: Interview): Promise<boolean> {
  const { terminal, instruments } = interview;
  const http = instruments.openHttp(readNetworkSettings(interview.environment), instruments.stop);
  await interview.insist(async () => {
    const login = await startLogin(
      await terminal.text("Any address of your Nextcloud, from the browser"),
      http,
    );
    terminal.say(invitation(login));
    return { ...(await finishLogin(login, http, systemClock(instruments.stop))), ...REPLACED_BY_WEBDAV };
  }, loginTrial(interview));
  return remoteFolder(interview);
}

async function webdav(interview: Interview): Promise<boolean> {
  const { terminal } = interview;
  let [url, user]: (string | undefined)[] = [];
  await interview.insist(async () => {
    await interview.insist(async () => {
      url = await terminal.text("WebDAV address, such as https://nas.example.com/dav/", url);
      return { WEBDAV_URL: url, LOCAL_DIR: undefined };
    });
    user = await terminal.text("User name", user);
    return {
      WEBDAV_USER: user,
      WEBDAV_PASS: await terminal.secret("Password", false),
      ...REPLACED_BY_WEBDAV,
    };
  }, loginTrial(interview));
  return remoteFolder(interview);
}

async function remoteFolder(interview: Interview): Promise<boolean> {
  const offer = interview.environment.get("OUTPUT_DIR") ?? "/conversations";
  const ask = async (): Promise<Changes> => ({
    OUTPUT_DIR: await interview.terminal.text("Folder for the notes, on that server", offer),
  });
  await interview.insist(ask, folderTrial(interview));
  return true;
}

async function localFolder(interview: Interview): Promise<boolean> {
  const offer = interview.environment.get("LOCAL_DIR") ?? (inImage() ? "/notes" : undefined);
  await interview.insist(async () => {
    const typed = unquoted(await interview.terminal.text("Folder for the notes, such as ~/Vault/Omi", offer));
    if (inImage()) ensureMounted(localPath(typed));
    return { LOCAL_DIR: localPath(typed), WEBDAV_URL: undefined, OUTPUT_DIR: undefined };
  }, folderTrial(interview));
  return true;
}

/** The working folder is mounted for the set-up alone. */
function ensureMounted(folder: string): void {
  if (existsSync(folder) && !(folder + sep).startsWith(process.cwd() + sep)) return;
  throw new Failure(
    "settings",
    `Notes in ${folder} would be lost with the container. Stop with Ctrl-C, add "- /path/to/vault/Omi:/notes" to the volumes in docker-compose.yml, start the set-up again and answer /notes.`,
  );
}

/** The first check alone, which makes no folder. */
function loginTrial(interview: Interview): Trial {
  return async (environment) => {
    for await (const check of storeChecks(interview, new Map(environment).set("OUTPUT_DIR", "/")))
      return [check.result === "ok" ? ok(`Logged in as ${environment.get("WEBDAV_USER")}.`) : check];
    return [];
  };
}

function folderTrial(interview: Interview): Trial {
  return async (environment) => {
    const findings: Finding[] = [];
    for await (const check of storeChecks(interview, environment))
      if (check.result !== "ok") findings.push(check);
    return findings.some(({ error }) => error) ? findings : [...findings, ok("Notes can be written there.")];
  };
}

function storeChecks(interview: Interview, environment: Environment): AsyncGenerator<Check> {
  return interview.checksWithout(["OMI_API_KEY", "OMI_API_KEY_FILE"], environment);
}
