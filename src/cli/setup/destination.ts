import { existsSync } from "node:fs";
import { sep } from "node:path";
import { Failure } from "../../base/failure.ts";
import { inImage } from "../../base/invocation.ts";
import { systemClock } from "../../base/time/clock.ts";
import { unquoted } from "../../config/dotenv.ts";
import { localPath } from "../../config/parsers.ts";
import { type Destination, readNetworkSettings, usableSettings } from "../../config/settings.ts";
import { linkTo } from "../../store/webdav/nextcloud.ts";
import { ok } from "../doctor/check.ts";
import { checkLogin, checkStore, openFolder } from "../doctor/store.ts";
import type { Changes } from "./edit.ts";
import { finishLogin, invitation, startLogin } from "./login-flow.ts";
import { type AnswerCheck, problemsAmong, type Wizard } from "./wizard.ts";

/** The settings that a WebDAV address and password take the place of. */
export const REPLACED_BY_WEBDAV: Changes = { LOCAL_DIR: undefined, WEBDAV_PASS_FILE: undefined };

/** Asks for the details of one kind of destination. False means that the person must choose again. */
type AskDetails = (wizard: Wizard) => Promise<boolean>;

export async function askDestination(wizard: Wizard): Promise<void> {
  const present = usableSettings(wizard.environment).destination;
  const hint = present?.kind === "local" ? present.root : `${present?.url.host}, in /${present?.folder}`;
  const options = [
    ...(present ? [{ value: asBefore, label: "As before", hint }] : []),
    { value: nextcloud, label: "Nextcloud" },
    { value: webdav, label: "Another WebDAV server" },
    { value: localFolder, label: "A folder on this machine" },
  ];
  for (;;) {
    const askDetails = await wizard.terminal.choose<AskDetails>("Where do the notes go?", options);
    if (await askDetails(wizard)) return;
  }
}

/** Where the person finds the notes: a path, a link into Nextcloud, or else the folder's WebDAV address. */
export function locationOf(destination: Destination): string {
  if (destination.kind === "local")
    return inImage() ? `the folder that is mounted as ${destination.root}` : destination.root;
  const { url, folder } = destination;
  const path = folder.split("/").map(encodeURIComponent).join("/");
  return linkTo(destination, "") ?? url.origin + url.pathname + path;
}

function asBefore(wizard: Wizard): Promise<boolean> {
  return wizard.ask(async () => ({}), folderCheck(wizard));
}

async function nextcloud(wizard: Wizard): Promise<boolean> {
  const { terminal, context } = wizard;
  const http = context.openHttp(readNetworkSettings(wizard.environment), context.stop);
  await wizard.askUntilAccepted(async () => {
    const login = await startLogin(
      await terminal.text("Any address of your Nextcloud, from the browser"),
      http,
    );
    terminal.say(invitation(login));
    return { ...(await finishLogin(login, http, systemClock(context.stop))), ...REPLACED_BY_WEBDAV };
  }, loginCheck(wizard));
  return remoteFolder(wizard);
}

async function webdav(wizard: Wizard): Promise<boolean> {
  const { terminal } = wizard;
  let [url, user]: (string | undefined)[] = [];
  await wizard.askUntilAccepted(async () => {
    await wizard.askUntilAccepted(async () => {
      url = await terminal.text("WebDAV address, such as https://nas.example.com/dav/", url);
      return { WEBDAV_URL: url, LOCAL_DIR: undefined };
    });
    user = await terminal.text("User name", user);
    return {
      WEBDAV_USER: user,
      WEBDAV_PASS: await terminal.secret("Password", false),
      ...REPLACED_BY_WEBDAV,
    };
  }, loginCheck(wizard));
  return remoteFolder(wizard);
}

async function remoteFolder(wizard: Wizard): Promise<boolean> {
  const offer = wizard.environment.get("OUTPUT_DIR") ?? "/conversations";
  const ask = async (): Promise<Changes> => ({
    OUTPUT_DIR: await wizard.terminal.text("Folder for the notes, on that server", offer),
  });
  await wizard.askUntilAccepted(ask, folderCheck(wizard));
  return true;
}

async function localFolder(wizard: Wizard): Promise<boolean> {
  const offer = wizard.environment.get("LOCAL_DIR") ?? (inImage() ? "/notes" : undefined);
  await wizard.askUntilAccepted(async () => {
    const typed = unquoted(await wizard.terminal.text("Folder for the notes, such as ~/Vault/Omi", offer));
    if (inImage()) ensureMounted(localPath(typed));
    return { LOCAL_DIR: localPath(typed), WEBDAV_URL: undefined, OUTPUT_DIR: undefined };
  }, folderCheck(wizard));
  return true;
}

/** In a container, notes must go to a mounted folder. The working folder is mounted only during the set-up. */
function ensureMounted(folder: string): void {
  if (existsSync(folder) && !(folder + sep).startsWith(process.cwd() + sep)) return;
  throw new Failure(
    "settings",
    `Notes in ${folder} would be lost with the container. Stop with Ctrl-C, add "- /path/to/vault/Omi:/notes" to the volumes in docker-compose.yml, start the set-up again and answer /notes.`,
  );
}

/** Logs in at the top of the server, so that no folder is made yet. */
function loginCheck({ context }: Wizard): AnswerCheck {
  return async (environment) => {
    const store = await openFolder(new Map(environment).set("OUTPUT_DIR", "/"), context);
    if (!store) return [];
    const login = await checkLogin(store);
    return [login.error ? login : ok(`Logged in as ${environment.get("WEBDAV_USER")}.`)];
  };
}

function folderCheck({ context }: Wizard): AnswerCheck {
  return async (environment) => {
    const problems = await problemsAmong(checkStore(environment, context));
    return problems.some(({ error }) => error) ? problems : [...problems, ok("Notes can be written there.")];
  };
}
