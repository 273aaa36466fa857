// Runs the built command against a made-up Omi account and a real WebDAV server, both on loopback.
import assert from "node:assert/strict";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { styleText } from "node:util";
import { EXTRAS } from "../src/config/settings.ts";
import { startCommand } from "../testbed/command.ts";
import { saveExport } from "../testbed/export.ts";
import { startOmi } from "../testbed/fake-omi/index.ts";
import { fillSample } from "../testbed/fake-omi/sample.ts";
import { Folder } from "../testbed/servers/folder.ts";
import { webdavServer } from "../testbed/servers/index.ts";

const OUTPUT = fileURLToPath(new URL("../demo-output", import.meta.url));
const CHOICES = { NOTE_PATH: "{year}/{month}/{date} {title}", EXTRAS: EXTRAS.join(","), TASK_SYNC: "both" };
const THOUGHT = "Ask whether the sink can stay where it is.";
const HIGHLIGHTED = "Tiling would be on top";
const TASK = "Confirm the quote";

await rm(OUTPUT, { recursive: true, force: true });
// The command runs here, where there is no .env, and is given no variable of the user's.
const home = await mkdtemp(join(tmpdir(), "omi-demo-"));
const omi = await startOmi({ cache: false });
const server = await webdavServer.start({ directory: OUTPUT });
const folder = new Folder(server, "");
const conversations = fillSample(omi, Date.now());
const quote = conversationCalled("Kitchen quote");
const ticket = conversationCalled("Parking ticket");
const bike = conversationCalled("Bike for sale");
const garden = conversationCalled("Garden plan");
omi.lock(garden);

try {
  await firstSync();
  await editTheNote();
  changeTheAccount();
  await secondSync();
  await idleSync();
  await importTheLocked();
  heading("The notes are in demo-output/");
  say("Open that folder in Obsidian or any editor. To sync your own account, run: npm start -- setup");
} finally {
  await Promise.all([omi.stop(), server.stop(), rm(home, { recursive: true, force: true })]);
}

async function firstSync(): Promise<void> {
  const { length: shown } = omi.visible();
  heading(`1. Sync a made-up account of ${shown} conversations to a WebDAV server`);
  for (const [name, value] of Object.entries(CHOICES)) say(`${name}=${value}`);
  assert.match(await omiSync("sync"), new RegExp(`^${shown} created, .* 0 failed`));

  const paths = await folder.paths();
  for (const page of ["Memories.md", "Tasks.md", "Goals.md"]) assert(paths.includes(page), `No ${page}.`);
  const bulky = ["Daily/", "_Raw/"];
  const counts = bulky.map((name) => {
    const { length } = paths.filter((path) => path.startsWith(name));
    assert(length > 0, `Nothing in ${name}.`);
    return `${name} (${length} files)`;
  });
  show("demo-output/", [...paths.filter((path) => !bulky.some((name) => path.startsWith(name))), ...counts]);
}

async function editTheNote(): Promise<void> {
  heading(`2. You edit "${quote.structured.title}"`);
  const path = pathOf(quote);
  const edited = (await folder.read(path))
    .replace(`[ ] ${TASK}`, `[x] ${TASK}`)
    .replace(HIGHLIGHTED, `==${HIGHLIGHTED}==`);
  await folder.write(path, `${edited}\n## My notes\n\n${THOUGHT}\n`);
  say(`You tick "${TASK}", highlight what Speaker A said about tiling, and add a section of your own.`);
}

function changeTheAccount(): void {
  heading("3. Meanwhile, in Omi");
  for (const segment of quote.transcript_segments ?? [])
    if (segment.speaker_name === "Speaker A") segment.speaker_name = "Marta";
  say('In that same conversation, Speaker A gets the name "Marta".');
  omi.change(ticket, { title: "Parking appeal" });
  say('"Parking ticket" is renamed "Parking appeal".');
  omi.remove(bike);
  say('"Bike for sale" is deleted.');
}

async function secondSync(): Promise<void> {
  heading("4. Sync again");
  const before = await folder.paths();
  assert.match(await omiSync("sync"), /^0 created, 1 updated, 1 renamed, 1 deleted, \d+ unchanged, 0 failed/);

  const after = await folder.paths();
  const gone = before.filter((path) => !after.includes(path));
  const added = after.filter((path) => !before.includes(path));
  assert(gone.includes(pathOf(bike)), "The deleted conversation still has its note.");
  assert(gone.includes(pathOf(ticket, "Parking ticket")), "The renamed note is still at its old path.");
  assert.deepEqual(added, [pathOf(ticket)]);
  show("demo-output/", [...gone.map((path) => `- ${path}`), ...added.map((path) => `+ ${path}`)]);

  say("");
  say("The note holds Marta's name, and your highlight, tick and section:");
  const note = await folder.read(pathOf(quote));
  const expected = [`**Marta:** It does. ==${HIGHLIGHTED}==`, `- [x] ${TASK}`, THOUGHT];
  for (const words of expected) assert(note.includes(words), `The note lacks "${words}".`);
  const marked = (line: string) => (expected.some((words) => line.includes(words)) ? `${line}   ◀` : line);
  show(pathOf(quote), note.trimEnd().split("\n").map(marked));

  assert(omi.actionItems.find(({ description }) => description === TASK)?.completed, "Omi lacks the tick.");
  assert((await folder.read("Tasks.md")).includes(`- [x] ${TASK}`), "Tasks.md lacks the tick.");
  say("");
  say(`"${TASK}" is now done in Omi too, and in Tasks.md.`);
}

async function idleSync(): Promise<void> {
  heading("5. With nothing new, nothing is written");
  const before = await folder.snapshot();
  assert.match(await omiSync("sync", "--full"), /^0 created, 0 updated, 0 renamed, 0 deleted/);
  assert.deepEqual(await folder.snapshot(), before);
}

async function importTheLocked(): Promise<void> {
  heading("6. Bring in a locked conversation");
  say(`Omi has locked "${garden.structured.title}", so no sync can get it. The app's account export has it.`);
  await saveExport(omi, join(home, "omi-export.json"));
  const before = await folder.paths();
  await omiSync("import", "omi-export.json");
  const added = (await folder.paths()).filter((path) => !before.includes(path));
  assert(added.includes(pathOf(garden)), "The locked conversation has no note.");
  show(
    "demo-output/",
    added.map((path) => `+ ${path}`),
  );
}

async function omiSync(...args: string[]): Promise<string> {
  const settings = {
    OMI_API_URL: omi.url,
    OMI_API_KEY: omi.key,
    WEBDAV_URL: server.url,
    WEBDAV_USER: server.user,
    WEBDAV_PASS: server.password,
    OUTPUT_DIR: "/",
    ...CHOICES,
  };
  say(`$ npm start -- ${args.join(" ")}`);
  const { code, stdout, stderr } = await startCommand(args, settings, home).done;
  assert.equal(code, 0, `omi-sync exited with ${code}:\n${stderr}`);
  say(stdout.trimEnd());
  return stdout;
}

function conversationCalled(title: string) {
  const conversation = conversations.find(({ structured }) => structured.title === title);
  assert(conversation, `The sample has no "${title}".`);
  return conversation;
}

function pathOf({ created_at, structured }: typeof quote, title = structured.title): string {
  const date = created_at.slice(0, 10);
  return `${date.slice(0, 4)}/${date.slice(5, 7)}/${date} ${title}.md`;
}

function heading(text: string): void {
  console.log(`\n${process.stdout.hasColors?.() ? styleText("bold", text) : text}\n`);
}

function say(text: string): void {
  console.log(`   ${text}`.trimEnd());
}

function show(title: string, lines: string[]): void {
  console.log();
  for (const line of [`┌ ${title}`, ...lines.map((line) => `│ ${line}`), "└"]) say(line);
}
