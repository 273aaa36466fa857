import { changeInApp, reprocess } from "../../../testbed/fake-omi/tasks.ts";
import type { History, Setting } from "./history.ts";
import type { TaskStep } from "./steps.ts";

/** A task as the person thinks of it, through rewording and new ids. Its name is in all its wordings. */
interface Job {
  name: string;
  /** The states that the person has asked for, and that Omi may therefore be sent. */
  asked: Set<boolean>;
  /** What the person did last, where a sync can know that. */
  last?: boolean;
  /** Anything has happened to it since the last full sync. */
  isBusy?: boolean;
  /** Omi has had it as done since then. */
  wasDone?: boolean;
  /** A sync has matched its words to its id. Only from then on can it be followed through a rewording. */
  isMatched?: boolean;
}

const BOX = /\[([ x])\\?\](?= \w+ (job\d+x))/g;
const boxesIn = (text: string) =>
  new Map(Array.from(text.matchAll(BOX), ([, mark, name]) => [name, mark === "x"]));
const keysOf = (text: string, names: string) =>
  text
    .match(new RegExp(`^_(${names}):.*`, "gm"))
    ?.sort()
    .join()
    .replace(/["']/g, "");
const fileOf = (text: string) => keysOf(text, "omi_id|omi_page");
const versionOf = (text: string) => keysOf(text, "omi_id|omi_page|content_hash|synced_at");

/** Plays the steps about tasks, and knows which ticks the person made. */
export class Ticks {
  /** The changes that Omi got and nobody asked for. */
  readonly unasked: string[] = [];
  readonly #jobs = new Map<string, Job>();
  readonly #history: History;
  readonly #omi: Setting["omi"];
  /** Each box of each version that a sync has surely seen, and each that one may have seen. */
  readonly #seen = new Set<string>();
  readonly #saved = new Set<string>();
  /** What a sync may last have seen of the files, and every text that they have had. */
  #recent: string[] = [];
  readonly #backups: string[] = [];
  readonly #editors = new Map<string | undefined, string>();
  #mayBeCut = false;
  #requests = 0;

  constructor(history: History, { omi }: Setting) {
    this.#history = history;
    this.#omi = omi;
  }

  play(step: TaskStep) {
    const omi = this.#omi;
    if (step.does === "add with tasks") return this.#add();
    const job = [...this.#jobs.values()][step.pick % this.#jobs.size];
    const task = this.#taskOf(job.name);
    if (step.does === "reword in the app") {
      if (job.isMatched) changeInApp(omi, task, { description: `Do ${job.name} ${step.pick}` });
    } else if (step.does === "tick in the app") {
      changeInApp(omi, task, { completed: !task.completed });
      Object.assign(job, { last: undefined, isBusy: true, wasDone: true });
    } else if (step.does === "reprocess") {
      const siblings = [...this.#jobs.values()].filter(
        ({ name }) => this.#taskOf(name).conversation_id === task.conversation_id,
      );
      for (const sibling of siblings) {
        sibling.isMatched = false;
        if (sibling.wasDone) sibling.asked.add(true);
      }
      reprocess(omi, omi.find(task.conversation_id).conversation);
    } else {
      this.#handleFile(step, job);
    }
  }

  /** Call around each sync. A sure one is full and meets no fault, so it sees every file and every task. */
  async during<T>(sync: () => Promise<T>, { isSure, isFaulty }: { isSure: boolean; isFaulty: boolean }) {
    const before = this.#texts();
    const names = new Map(
      this.#omi.actionItems.map(({ id, description }) => [id, /job\d+x/.exec(description)[0]]),
    );
    const result = await sync();
    for (const { method, path, body, status } of this.#omi.requests.slice(this.#requests)) {
      const job = this.#jobs.get(names.get(path.split("/").at(-1)));
      if (method !== "PATCH" || status !== 200) continue;
      if (!job.asked.has(body.completed)) this.unasked.push(`${job.name} ${body.completed}`);
      if (!isFaulty) job.asked.delete(body.completed);
      job.wasDone ||= body.completed;
    }
    this.#requests = this.#omi.requests.length;

    const after = this.#texts();
    const known = new Set(this.#backups.map(versionOf));
    const written = after.filter((text) => !known.has(versionOf(text)));
    for (const box of [...before, ...after].flatMap(marksIn)) this.#saved.add(box);
    for (const box of [...(isFaulty ? [] : written), ...(isSure ? before : [])].flatMap(marksIn))
      this.#seen.add(box);
    this.#recent = isSure ? after : [...this.#recent, ...before, ...after];
    this.#mayBeCut = isFaulty;
    if (!isFaulty) this.#backups.push(...after);
    if (isSure) for (const job of this.#jobs.values()) this.#settle(job);
    return result;
  }

  /** With nothing remembered, done wins. A rewording cannot be followed, so the person puts it back. */
  loseState() {
    this.#seen.clear();
    for (const job of this.#jobs.values()) {
      const isTicked = this.#texts().some((text) => boxesIn(text).get(job.name));
      if (isTicked) job.asked.add(true);
      Object.assign(job, { last: undefined, isBusy: true, isMatched: false });
      this.#taskOf(job.name).description = `Do ${job.name}`;
    }
  }

  /** The tasks whose last tick or untick is neither in Omi nor in a file. */
  lost() {
    return [...this.#jobs.values()]
      .filter(({ name, last }) => last === !this.#taskOf(name).completed)
      .filter(({ name, last }) => !this.#texts().some((text) => boxesIn(text).get(name) === last))
      .map(({ name }) => name);
  }

  /** The path of each box that differs from Omi. */
  differing() {
    return this.#history
      .notes()
      .flatMap(([path, text]) =>
        [...boxesIn(text)].filter(([name, done]) => done !== this.#taskOf(name).completed).map(() => path),
      )
      .sort();
  }

  #settle(job: Job) {
    const { completed } = this.#taskOf(job.name);
    job.asked.delete(completed);
    Object.assign(job, { last: job.last ?? completed, isBusy: false, isMatched: true, wasDone: completed });
  }

  #add() {
    const names = [0, 1].map((n) => `job${this.#jobs.size + n}x`);
    for (const name of names) this.#jobs.set(name, { name, asked: new Set(), isBusy: true });
    reprocess(
      this.#omi,
      this.#omi.add({ id: `c${1000 + this.#jobs.size}`, title: "Chores" }),
      names.map((name) => `Do ${name}`),
    );
  }

  #handleFile(step: TaskStep, job: Job) {
    const files = this.#history.notes().filter(([, text]) => boxesIn(text).has(job.name));
    const [path, current] = files.find(([, text]) => text.includes("_omi_page") === step.onPage) ?? [];
    if (!path || this.#mayBeCut) return;
    const file = fileOf(current);
    const backups = this.#backups.filter((text) => fileOf(text) === file);
    if (step.does === "restore")
      return this.#save(path, current, backups[step.pick % backups.length] ?? current);

    // An editor that is left open saves what it holds, whatever has become of the file.
    const held = (step.stale && this.#editors.get(file)) || current;
    const text = held.replace(BOX, (box, mark, name) =>
      name === job.name ? box.replace(mark, mark === "x" ? " " : "x") : box,
    );
    const done = boxesIn(text).get(job.name);
    const isNew = held === current || !this.#saved.has(`${versionOf(text)} ${job.name} ${done}`);
    const { isBusy } = job;
    this.#editors.set(file, text);
    this.#save(path, current, text);
    if (done === undefined) return;
    job.asked.add(done);
    Object.assign(job, { last: isNew && !isBusy ? done : undefined, isBusy: true });
  }

  /** A save over the same version cannot be told from an edit, so it counts as one. */
  #save(path: string, current: string, text: string) {
    const overwritten = [current, ...this.#recent].filter((other) => versionOf(other) === versionOf(text));
    for (const job of this.#jobs.values()) {
      const done = boxesIn(text).get(job.name);
      const isEdit =
        done !== undefined &&
        (overwritten.some((other) => boxesIn(other).get(job.name) === !done) ||
          !this.#seen.has(`${versionOf(text)} ${job.name} ${done}`));
      if (isEdit) job.asked.add(done);
      if (isEdit || job.isBusy) Object.assign(job, { last: undefined, isBusy: true });
    }
    this.#history.overwrite(path, text);
  }

  #taskOf(name: string) {
    return this.#omi.actionItems.find(({ description }) => description.includes(name));
  }

  #texts() {
    return this.#history.notes().map(([, text]) => text);
  }
}

function marksIn(text: string) {
  return Array.from(boxesIn(text), ([name, done]) => `${versionOf(text)} ${name} ${done}`);
}
