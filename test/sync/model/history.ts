import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { decodeText } from "../../../src/base/encoding.ts";
import type { Http } from "../../../src/base/http/request.ts";
import { HOUR } from "../../../src/base/time.ts";
import type { CycleOptions } from "../../../src/sync/run.ts";
import { syncOnce } from "../../../src/sync/run.ts";
import type { TestClock } from "../../../testbed/clock.ts";
import type { FakeOmi } from "../../../testbed/fake-omi/index.ts";
import { servicesFor } from "../../../testbed/services.ts";
import { EDITORS, ENCODINGS } from "../../support/editors.ts";
import { faultyHttp } from "./faulty-http.ts";
import { DAMAGES, type Fault, type Step, TYPINGS } from "./steps.ts";
import { Ticks } from "./ticks.ts";

export interface Setting {
  omi: FakeOmi;
  clock: TestClock;
  env: Record<string, string>;
  /** The output folder on the server's disk. */
  vault: string;
}

const IN_OMI = ["change", "delete", "lock", "hide rows"];
const ABOUT_TASKS = [
  "add with tasks",
  "tick",
  "tick in the app",
  "reword in the app",
  "reprocess",
  "restore",
];

export function idIn(text: string) {
  return /^_omi_id: ["']?(c\d+)["']?\r?$/m.exec(text)?.[1];
}

/** Plays steps against the real cycle, and remembers what the person typed. */
export class History {
  /** Typed, and not deleted by the person. */
  readonly words = new Set<string>();
  readonly ticks: Ticks;
  readonly #setting: Setting;
  readonly #backups: Buffer[] = [];
  /** The folder after each sync. */
  readonly #versions: Map<string, string>[] = [];
  #serial = 0;

  constructor(setting: Setting) {
    this.#setting = setting;
    this.ticks = new Ticks(this, setting);
  }

  files() {
    const { vault } = this.#setting;
    const paths = existsSync(vault) ? (readdirSync(vault, { recursive: true }) as string[]) : [];
    const read = (path: string) => [path, decodeText(readFileSync(join(vault, path)))] as const;
    return new Map(
      paths
        .filter((path) => path.endsWith(".md"))
        .sort()
        .map(read),
    );
  }

  /** The files outside _Conflicts and _Deleted. */
  notes() {
    return [...this.files()].filter(([path]) => !path.startsWith("_"));
  }

  async sync(options: CycleOptions, wrap?: (http: Http) => Http) {
    const { env, clock } = this.#setting;
    clock.advance(300_000);
    const services = await servicesFor(env, clock, [], wrap);
    const report = await this.ticks.during(() => syncOnce(services, options), {
      isSure: options.full === true && !wrap,
      isFaulty: wrap !== undefined,
    });
    if (existsSync(this.#stateFile)) this.#backups.push(readFileSync(this.#stateFile));
    this.#versions.push(new Map(this.notes()));
    return report;
  }

  async play(step: Step) {
    const { omi, env, clock } = this.#setting;
    if (step.does === "add") omi.add({ id: `c${this.#serial++}`, title: step.title, ...this.#content() });
    else if (IN_OMI.includes(step.does)) this.#changeInOmi(step);
    else if (ABOUT_TASKS.includes(step.does)) this.ticks.play(step);
    else if (step.does === "wait") clock.advance(step.hours * HOUR);
    else if (step.does === "folder away") await this.#syncWithoutFolder(step.syncs);
    else if (step.does === "own file") this.#writeOwnFile(step.path);
    else if (step.does === "lose state") this.#loseState(step.how);
    else if (step.does === "new template") env.NOTE_PATH = step.template;
    else if (step.does === "sync") await this.sync({ full: step.full });
    else if (step.does === "faulty sync") await this.#syncWith(step.fault, step.full);
    else this.#handleFile(step);
  }

  overwrite(path: string, text: string) {
    this.#forget(this.files().get(path) ?? "", text);
    writeFileSync(join(this.#setting.vault, path), text);
  }

  get #stateFile() {
    return join(this.#setting.env.STATE_DIR, "sync_state.json");
  }

  #content() {
    const mark = `omi${this.#serial++}x`;
    const action_items = [`Task ${mark}`, "Task always"].slice(this.#serial % 3 === 0 ? 1 : 0);
    return {
      overview: `Summary of ${mark} it all.`,
      action_items,
      segments: ["Spoken first.", `And ${mark} last.`],
    };
  }

  #changeInOmi(step: Step) {
    const { omi } = this.#setting;
    const open = omi.visible().slice(0, -1);
    const conversation = open[step.pick % open.length];
    if (!conversation) return;
    if (step.does === "delete") return omi.remove(conversation);
    if (step.does === "hide rows") return omi.addHidden(step.rows, conversation);
    if (step.does === "lock") return omi.lock(conversation);
    const { action_items, ...content } = this.#content();
    const field =
      step.part === "tasks"
        ? { action_items }
        : { [step.part]: { ...content, title: step.title }[step.part] };
    omi.change(conversation, field);
  }

  #handleFile(step: Step) {
    const { vault } = this.#setting;
    const notes = this.notes();
    const [path, text] = notes[step.pick % notes.length] ?? [];
    // No editor opens a file of NUL bytes.
    if (path === undefined || (text.includes("\0") && step.does !== "move")) return;
    const file = join(vault, path);
    const unix = text.replaceAll("\r\n", "\n");

    if (step.does === "type") {
      const word = this.#newWord();
      const typed = TYPINGS[step.where](unix, word);
      writeFileSync(file, typed.includes(word) ? typed : `${unix} ${word}`);
    } else if (step.does === "resave") {
      writeFileSync(file, ENCODINGS[step.encoding](orAsItIs(EDITORS[step.editor], unix)));
    } else if (step.does === "discard") {
      this.#forget(text, "");
      rmSync(file);
    } else if (step.does === "damage" || step.does === "roll back") {
      const id = idIn(text);
      const older = this.#versions
        .flatMap((notes) => [...notes.values()])
        .filter((old) => id && idIn(old) === id);
      const bytes =
        step.does === "damage"
          ? DAMAGES[step.how](Buffer.from(text))
          : (older[step.pick % older.length] ?? text);
      if (!id) return;
      this.#forget(text, bytes.toString());
      writeFileSync(file, bytes);
    } else if (this.#makeRoom(step.path)) {
      renameSync(file, join(vault, step.path));
    }
  }

  /** Words that the person, or their disk, has destroyed. */
  #forget(before: string, after: string) {
    for (const word of this.words)
      if (before.includes(word) && !after.includes(word)) this.words.delete(word);
  }

  /** What is written while the folder is away lands beside it, and is gone when it is back. */
  async #syncWithoutFolder(syncs: number) {
    const { vault, omi } = this.#setting;
    if (!existsSync(vault)) return;
    renameSync(vault, `${vault}-away`);
    for (let sync = 0; sync <= syncs; sync++) {
      await this.sync({});
      if (sync < syncs && omi.visible()[sync]) omi.change(omi.visible()[sync], this.#content());
    }
    rmSync(vault, { recursive: true, force: true });
    renameSync(`${vault}-away`, vault);
  }

  #writeOwnFile(path: string) {
    if (this.#makeRoom(path)) writeFileSync(join(this.#setting.vault, path), `${this.#newWord()}\n`);
  }

  #makeRoom(path: string) {
    const file = join(this.#setting.vault, path);
    mkdirSync(dirname(file), { recursive: true });
    return !existsSync(file);
  }

  #newWord() {
    const word = `mine${this.#serial++}x`;
    this.words.add(word);
    return word;
  }

  #loseState(how: "deleted" | "cut short" | "old backup") {
    const [oldest] = this.#backups;
    this.ticks.loseState();
    if (how === "deleted") rmSync(this.#stateFile, { force: true });
    else if (oldest) writeFileSync(this.#stateFile, how === "old backup" ? oldest : oldest.subarray(0, 50));
  }

  /** A crash is the state folder as it was at that request: what the dying cycle saves after it is undone. */
  async #syncWith(fault: Fault, full: boolean) {
    const state = this.#setting.env.STATE_DIR;
    const atDeath = `${state}-at-death`;
    const hooks = {
      die: () => cpSync(state, atDeath, { recursive: true, filter: (path) => !path.endsWith("lock") }),
      edit: () => this.#handleFile({ does: "type", pick: fault.skip, where: fault.where }),
    };
    await this.sync({ full }, (http) => faultyHttp(http, fault, hooks));
    if (!existsSync(atDeath)) return;
    rmSync(state, { recursive: true });
    renameSync(atDeath, state);
  }
}

/** An editor does not rewrite front matter that it cannot read. */
function orAsItIs(save: (text: string) => string, text: string) {
  try {
    return save(text);
  } catch {
    return text;
  }
}
