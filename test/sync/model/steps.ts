import fc from "fast-check";
import { EDITORS, ENCODINGS } from "../../support/editors.ts";

/** Where the person types a word. Each works on any text, half a note too. */
export const TYPINGS = {
  "own key": (text: string, word: string) => text.replace("\n", `\n${word}: 01234\n`),
  "broken YAML": (text: string, word: string) => text.replace("\n", `\n[${word}\n`),
  "one of our keys": (text: string, word: string) => text.replace(/^category: /m, `category: ${word} `),
  "above the first heading": (text: string, word: string) => text.replace("## ", `${word}\n\n## `),
  "inside the summary": (text: string, word: string) => text.replace("Summary of", `Summary ${word} of`),
  "under the summary": (text: string, word: string) => text.replace(/it all\./, `$&\n\n${word}`),
  "on a task": (text: string, word: string) => text.replace(/\[ \] (Task \w+)/, `[x] $1 ${word}`),
  "an own task": (text: string, word: string) => text.replace("- [", `- [ ] ${word}\n- [`),
  "inside the transcript": (text: string, word: string) => text.replace("Spoken", `Spoken ${word}`),
  "an own section": (text: string, word: string) =>
    `${text}\n\n## Mine\n\n\`\`\`\n## Summary\n\`\`\`\n${word}\n`,
  "at the end": (text: string, word: string) => `${text}\n${word}\n`,
};

/** What a disk or a sync client makes of a note's bytes. */
export const DAMAGES = {
  emptied: () => Buffer.alloc(0),
  zeroed: (bytes: Buffer) => Buffer.alloc(bytes.length),
  "cut in its keys": (bytes: Buffer) => bytes.subarray(0, 12),
  "cut in a turn": (bytes: Buffer) =>
    bytes.includes("**Speaker") ? bytes.subarray(0, bytes.indexOf("**Speaker") + 6) : Buffer.alloc(0),
};

export const FAULTS = [
  "crash before",
  "crash after",
  "crash half way",
  "cut",
  "lost answer",
  "server down",
  423,
  429,
  500,
  507,
  "edit",
] as const;

const pick = fc.nat(20);
const oneOf = <T>(choices: readonly T[]) => fc.constantFrom(...choices);
const title = oneOf(["Standup", "standup", "Plan", "", "Ideas"]);
const where = oneOf(Object.keys(TYPINGS) as (keyof typeof TYPINGS)[]);
const path = oneOf(["Standup.md", "Plan.md", "Ideas.md", "Mine.md", "Filed/Plan.md", "Filed/Deep/x.md"]);
const fault = fc.record({
  kind: oneOf(FAULTS),
  on: oneOf(["any", "write", "write"] as const),
  skip: fc.nat(4),
  where,
});
const step = <K extends string, T extends object>(
  weight: number,
  does: K,
  fields: { [F in keyof T]: fc.Arbitrary<T[F]> },
) => ({
  weight,
  arbitrary: fc.record(fields).map((values) => ({ does, ...(values as T) })),
});

const anyStep = fc.oneof(
  step(2, "add", { title }),
  step(6, "change", {
    pick,
    title,
    part: oneOf(["title", "overview", "overview", "tasks", "segments"] as const),
  }),
  step(1, "delete", { pick }),
  step(6, "type", { pick, where }),
  step(1, "resave", { pick, editor: oneOf(Object.keys(EDITORS)), encoding: oneOf(Object.keys(ENCODINGS)) }),
  step(2, "move", { pick, path }),
  step(1, "discard", { pick }),
  step(2, "damage", { pick, how: oneOf(Object.keys(DAMAGES) as (keyof typeof DAMAGES)[]) }),
  step(2, "roll back", { pick }),
  step(1, "folder away", { syncs: fc.nat(2) }),
  step(1, "lock", { pick }),
  step(1, "hide rows", { pick, rows: oneOf([1, 70, 158]) }),
  step(1, "own file", { path }),
  step(1, "lose state", { how: oneOf(["deleted", "cut short", "old backup"] as const) }),
  step(1, "new template", { template: oneOf(["{title}", "{year}/{date} {title}"]) }),
  step(2, "sync", { full: fc.boolean() }),
  step(6, "faulty sync", { full: fc.boolean(), fault }),
);

export const histories = fc.array(anyStep, { minLength: 4, maxLength: 16, size: "max" });

const onPage = fc.boolean();
const besideTasks = oneOf(["own key", "above the first heading", "at the end"] as const);
const taskSteps = [
  step(1, "add with tasks", {}),
  step(10, "tick", { pick, onPage, stale: fc.boolean() }),
  step(4, "tick in the app", { pick }),
  step(1, "reword in the app", { pick }),
  step(2, "reprocess", { pick }),
  step(2, "restore", { pick, onPage }),
];
const stepWithTasks = fc.oneof(
  ...taskSteps,
  step(2, "change", { pick, title, part: oneOf(["title", "overview"] as const) }),
  step(1, "type", { pick, where: besideTasks }),
  step(1, "move", { pick, path }),
  step(1, "lose state", { how: oneOf(["deleted"] as const) }),
  step(2, "wait", { hours: oneOf([1, 1, 25]) }),
  step(10, "sync", { full: fc.boolean() }),
  step(3, "faulty sync", {
    full: fc.boolean(),
    fault: fc.tuple(fault, besideTasks).map(([fault, where]) => ({ ...fault, where })),
  }),
);

/** For TASK_SYNC=both. No step here destroys a file, so every tick can be accounted for. */
export const taskHistories = fc.array(stepWithTasks, { minLength: 6, maxLength: 20, size: "max" });

type Of<A> = A extends fc.Arbitrary<infer T> ? T : never;
export type TaskStep = Of<(typeof taskSteps)[number]["arbitrary"]>;
export type Step = Of<typeof anyStep | typeof stepWithTasks>;
export type Fault = Of<typeof fault>;
