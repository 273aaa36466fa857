import { decodeText } from "../base/encoding.ts";
import { Failure } from "../base/failure.ts";
import { digest } from "../base/hash.ts";
import type { Draft } from "../note/draft.ts";
import { identify } from "../note/identify.ts";
import { holdsPersonsWords, mergeNote } from "../note/merge.ts";
import { foldPath } from "../note/path.ts";
import { printDraft } from "../note/print.ts";
import type { TrackedFile } from "../state/schema.ts";
import { attemptEach, fail, type Subject, succeed } from "./attempt.ts";
import type { Cycle } from "./context.ts";
import { ensureScanned, scan } from "./scan.ts";
import { keyOf, trackedFile } from "./tracked.ts";
import { keepConflictCopy, withIntent, withIntents } from "./write.ts";

/** A note or page, ready to go into the folder. */
export interface Publication {
  key: string;
  draft: Draft;
  /** The paths that a new file may take, best first. */
  paths: string[];
  /** Brings a file of an older format to one that can be merged. */
  upgrade?(text: string): string;
  /** Called once the file holds the draft. */
  record(file: TrackedFile): void;
}

type Step = Subject & { publication: Publication } & (
    | { kind: "create" | "leave" }
    | { kind: "update" | "keep"; file: TrackedFile }
  );

const MAX_MERGES = 5;

/** The one way into the folder, for notes and pages alike: merge where there is a file, create where none. */
export async function publish(cycle: Cycle, publications: Publication[]): Promise<void> {
  const plan = (some: Publication[]): Step[] => some.map((publication) => stepFor(cycle, publication));
  const ready = publications.filter(({ key }) => !cycle.unsettled.has(key));
  for (const step of plan(publications.filter(({ key }) => cycle.unsettled.has(key)))) {
    fail(cycle, step, "An earlier write to it is not settled yet. It is tried again.");
  }

  // What looks new may be in the folder already, if the state is behind.
  if (plan(ready).some(({ kind }) => kind === "create")) await ensureScanned(cycle);
  const steps = plan(ready);
  const displaced = await updateAll(cycle, steps, "may have moved");
  if (displaced.length > 0) await scan(cycle);
  const followed = plan(displaced);
  for (const step of plan(await updateAll(cycle, followed, "just found"))) {
    fail(cycle, step, "It moved while it was being updated. It is tried again.");
  }
  await createAll(
    cycle,
    [...steps, ...followed].filter(({ kind }) => kind === "create").map((step) => step.publication),
  );
}

function stepFor({ index, settings }: Cycle, publication: Publication): Step {
  const { key, draft, paths } = publication;
  const file = trackedFile(index, key);
  const subject = { key, publication, path: file?.path ?? paths[0] ?? key };
  if (!file) return { ...subject, kind: "create" };
  if (file.missing) return { ...subject, kind: settings.restoreMissing ? "create" : "leave" };
  return { ...subject, kind: file.hash === draft.hash ? "keep" : "update", file };
}

/** Returns those whose file was not at its path. */
async function updateAll(
  cycle: Cycle,
  steps: Step[],
  trust: "may have moved" | "just found",
): Promise<Publication[]> {
  for (const step of steps) {
    if (step.kind === "keep") step.publication.record(step.file);
    if (step.kind === "keep" || step.kind === "leave")
      cycle.report.record(step.key, { outcome: "unchanged", path: step.path });
  }
  const displaced: Publication[] = [];
  const updates = steps.flatMap((step) => (step.kind === "update" ? [step] : []));
  await attemptEach(cycle, updates, async ({ publication, file }) => {
    if (await update(cycle, publication, file.path, trust === "just found")) return;
    file.size = undefined;
    displaced.push(publication);
  });
  return displaced;
}

/** Reads, merges and writes, and again if the file changed meanwhile. False if the file there is not this one. */
async function update(
  cycle: Cycle,
  publication: Publication,
  path: string,
  keysMayBeGone: boolean,
): Promise<boolean> {
  const { store, wall, report } = cycle;
  const { key, draft } = publication;
  for (let merges = 0; merges < MAX_MERGES; merges++) {
    const file = await store.read(path);
    if (!file) return false;
    if (!file.whole) throw leftAlone("it is over 16 MiB");
    const text = decodeText(file.bytes);
    const owner = identify(text);
    if (owner ? keyOf(owner.identity) !== key : !keysMayBeGone) return false;

    const merge = mergeNote(publication.upgrade?.(text) ?? text, draft, wall.now());
    if (merge.kind === "refused") throw leftAlone(merge.reason);
    if (merge.text === text) {
      publication.record({ path, size: file.bytes.length, hash: draft.hash });
      report.record(key, { outcome: "unchanged", path });
      return true;
    }
    if (merge.kind === "conflict") await keepConflictCopy(cycle, path, file.bytes, merge.reason);

    const bytes = Buffer.from(merge.text);
    const replaces = {
      digest: digest(file.bytes),
      hash: owner?.hash,
      personal: holdsPersonsWords(merge.text),
    };
    if (
      (await withIntent(cycle, { key, path, bytes, replaces }, () => store.replace(path, bytes, file))) ===
      "done"
    ) {
      publication.record({ path, size: bytes.length, hash: draft.hash });
      succeed(cycle, key, { outcome: "updated", path });
      return true;
    }
  }
  throw new Failure("failed", "It changed each time before it could be written. It is tried again.");
}

function leftAlone(reason: string): Failure {
  return new Failure(
    "failed",
    `It is left alone, because ${reason}. Mend it, or move it out of the folder to get a new one.`,
  );
}

async function createAll(cycle: Cycle, publications: Publication[]): Promise<void> {
  if (publications.length === 0) return;
  const { store, index, wall } = cycle;
  const { taken, unread } = await ensureScanned(cycle);
  if (unread)
    throw new Failure(
      "failed",
      `New notes wait until "${unread}" can be read, since it may hold one of them.`,
    );

  const intents = publications.flatMap((publication) => {
    const { key, paths, draft } = publication;
    const path = claimPath(taken, paths);
    if (!path)
      fail(
        cycle,
        { key, path: paths[0] ?? key },
        "Every name that it may take is in use. Rename one of those files.",
      );
    return path ? [{ key, path, publication, bytes: Buffer.from(printDraft(draft, wall.now())) }] : [];
  });

  const surprised: typeof intents = [];
  await withIntents(cycle, intents, (guard) =>
    attemptEach(cycle, intents, async (intent) => {
      const { key, path, bytes, publication } = intent;
      if ((await guard(intent, () => store.create(path, bytes))) === "taken")
        return void surprised.push(intent);
      publication.record({ path, size: bytes.length, hash: publication.draft.hash });
      succeed(cycle, key, { outcome: "created", path });
    }),
  );

  // A file that no listing showed is in the way. It is this very note, or it is someone else's.
  const homeless: Publication[] = [];
  await attemptEach(cycle, surprised, async ({ path, publication }) => {
    if (index.others.has(path) || !(await update(cycle, publication, path, false)))
      homeless.push(publication);
  });
  await createAll(cycle, homeless);
}

/** The first free path, which is then free no more. */
export function claimPath(taken: Set<string>, paths: string[]): string | undefined {
  const path = paths.find((candidate) => !taken.has(foldPath(candidate)));
  if (path) taken.add(foldPath(path));
  return path;
}
