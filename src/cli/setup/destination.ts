import { existsSync } from "node:fs";
import { sep } from "node:path";
import { Failure } from "../../base/failure.ts";
import { inImage } from "../../base/invocation.ts";
import { systemClock } from "../../base/time.ts";
import { unquoted } from "../../config/dotenv.ts";
import { readSettings } from "../../config/load.ts";
import { localPath } from "../../config/parsers.ts";
import { type Environment, ifValid } from "../../config/reader.ts";
import { network, notesFolder } from "../../config/settings.ts";
import { linkTo } from "../../store/webdav/nextcloud.ts";
import { openHttp } from "../connect.ts";
import { type CheckContext, type Finding, ok } from "../doctor/check.ts";
import { checkLogin, checkStore, openFolder } from "../doctor/store.ts";
import type { Changes } from "./env-file.ts";
import { finishLogin, invitation, startLogin } from "./login-flow.ts";
import { problemsAmong, type Wizard } from "./wizard.ts";

/** The settings that a WebDAV address and password take the place of. */
const REPLACED_BY_WEBDAV: Changes = { LOCAL_DIR: undefined, WEBDAV_PASS_FILE: undefined };

export async function askDestination(wizard: Wizard): Promise<void> {
  const present = ifValid(wizard.environment, notesFolder);
  const hint = present?.kind === "local" ? present.root : `${present?.url.host}, in /${present?.folder}`;
  const options = [
    ...(present ? [{ value: "as before", label: "As before", hint }] : []),
    { value: "nextcloud", label: "Nextcloud" },
    { value: "webdav", label: "Another WebDAV server" },
    { value: "local", label: "A folder on this machine" },
  ];
  let kind: string;
  do kind = await wizard.terminal.choose("Where do the notes go?", options);
  while (kind === "as before" && !(await wizard.ask(async () => ({}), checkFolder)));

  if (kind === "as before") return;
  if (kind === "local") return wizard.askUntilAccepted(() => askLocalFolder(wizard), checkFolder);
  if (kind === "nextcloud") await wizard.askUntilAccepted(() => askNextcloudLogin(wizard), checkAccount);
  else await askWebdavLogin(wizard);
  const offer = wizard.environment.get("OUTPUT_DIR") ?? "/conversations";
  const askFolder = () => wizard.terminal.text("Folder for the notes, on that server", offer);
  await wizard.askUntilAccepted(async () => ({ OUTPUT_DIR: await askFolder() }), checkFolder);
}

/** A line that says where the person finds the notes: a path, a link into Nextcloud, or else a WebDAV address. */
export function whereNotesGo(environment: Environment): string[] {
  const destination = ifValid(environment, notesFolder);
  if (!destination) return [];
  if (destination.kind === "local")
    return [`Your notes go to ${inImage() ? "the folder that is mounted as " : ""}${destination.root}`];
  const { url, folder } = destination;
  const path = folder.split("/").map(encodeURIComponent).join("/");
  return [`Your notes go to ${linkTo(destination, "") ?? url.origin + url.pathname + path}`];
}

/** Shows a link with `say`, and gives the settings once the person has granted access there. */
export async function logInToNextcloud(address: string, context: CheckContext, say: (text: string) => void) {
  const http = openHttp(readSettings(context.environment, network), context);
  const login = await startLogin(address, http);
  say(invitation(login));
  return { ...(await finishLogin(login, http, systemClock(context.stop))), ...REPLACED_BY_WEBDAV };
}

async function askNextcloudLogin({ terminal, context }: Wizard): Promise<Changes> {
  const address = await terminal.text("Any address of your Nextcloud, from the browser");
  return logInToNextcloud(address, context, terminal.say);
}

function askWebdavLogin(wizard: Wizard): Promise<void> {
  const { terminal } = wizard;
  let [url, user]: (string | undefined)[] = [];
  return wizard.askUntilAccepted(async () => {
    await wizard.askUntilAccepted(async () => {
      url = await terminal.text("WebDAV address, such as https://nas.example.com/dav/", url);
      return { WEBDAV_URL: url, LOCAL_DIR: undefined };
    });
    user = await terminal.text("User name", user);
    const password = await terminal.secret("Password", false);
    return { WEBDAV_USER: user, WEBDAV_PASS: password, ...REPLACED_BY_WEBDAV };
  }, checkAccount);
}

async function askLocalFolder({ environment, terminal }: Wizard): Promise<Changes> {
  const offer = environment.get("LOCAL_DIR") ?? (inImage() ? "/notes" : undefined);
  const folder = localPath(unquoted(await terminal.text("Folder for the notes, such as ~/Vault/Omi", offer)));
  if (inImage()) ensureMounted(folder);
  return { LOCAL_DIR: folder, WEBDAV_URL: undefined, OUTPUT_DIR: undefined };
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
async function checkAccount(context: CheckContext): Promise<Finding[]> {
  const environment = new Map(context.environment).set("OUTPUT_DIR", "/");
  const store = await openFolder({ ...context, environment });
  if (!store) return [];
  const login = await checkLogin(store);
  return [login.error ? login : ok(`Logged in as ${environment.get("WEBDAV_USER")}.`)];
}

async function checkFolder(context: CheckContext): Promise<Finding[]> {
  const problems = await problemsAmong(checkStore(context));
  return problems.some(({ error }) => error) ? problems : [...problems, ok("Notes can be written there.")];
}
