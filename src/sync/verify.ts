import { Report } from "../archive/report.ts";
import { type Edits, editsIn } from "../note/edits.ts";
import { notePaths, type PathFields, pathFields } from "../note/path.ts";
import { listingHash } from "../note/render/conversation.ts";
import { RateLimited } from "../omi/client.ts";
import { MAX_PAGE, type Place, TOP } from "../omi/paging.ts";
import type { Index, InFolder } from "../state/index.ts";
import { doublesIn } from "../state/tracked.ts";
import { type Evidence, type Fault, isFault, type Verdict, verdictOn } from "../state/verdict.ts";
import type { SweepContext } from "./conversations/context.ts";
import { Fetcher } from "./conversations/fetcher.ts";
import { reportGaps } from "./conversations/follow.ts";
import { newestFirst } from "./conversations/window.ts";
import type { Sources } from "./cycle.ts";
import { type RunContext, withState } from "./open.ts";
import { sourcesFor } from "./run.ts";

/** `verify --json`. People script against it: fields may be added, but never renamed. */
export interface Findings extends Record<Verdict, number> {
  conversations: number;
  problems: { kind: Fault | "double"; id: string; path: string }[];
  /** Edited notes that have lost some of Omi's words. */
  shortened: { id: string; path: string; words: number; words_gone: number }[];
  /** Notes that were compared with Omi in all but their transcripts. */
  transcripts_not_compared: number;
}

export interface VerifyOptions {
  onRead?(files: number): void;
  onList?(conversations: number): void;
  /** Returns once Omi allows more. */
  waitOut(limit: RateLimited): Promise<void>;
}

interface Shown {
  fields: PathFields;
  inOmi: NonNullable<Evidence["inOmi"]>;
}

type WithWaits = <T>(ask: () => Promise<T>) => Promise<T>;

/** Reads every note and lists every conversation, as a dry run. No findings means that it could not finish. */
export async function verifyArchive(
  services: RunContext,
  { onRead, onList, waitOut }: VerifyOptions,
): Promise<{ findings?: Findings; report: Report }> {
  const report = new Report();
  const edits = new Map<string, Edits>();
  let files = 0;
  const onFile = (path: string, text: string): void => {
    const found = editsIn(text);
    if (found.edited) edits.set(path, found);
    onRead?.(++files);
  };
  const withWaits: WithWaits = (ask) =>
    ask().catch((error) => {
      if (!(error instanceof RateLimited)) throw error;
      return waitOut(error).then(() => withWaits(ask));
    });

  let findings: Findings | undefined;
  await withState(services, { dryRun: true, full: true, onFile }, report, async (context) => {
    const { index } = context.state;
    const { opened, ...sources } = await sourcesFor(services, context, { dryRun: true, full: true });
    await opened.archive.observe();
    await withWaits(async () => sources.ticks?.exchange(opened.archive, () => undefined));
    const shown = await listAll(sources, index, withWaits, onList);
    // The dry run below takes its steps in the index, so what the folder held is copied first.
    const files = filesOf(services, index, shown);
    const compared = await compareWhole(sources.sweep, index, shown, edits, withWaits);
    findings = sumUp(files, shown, edits);
    findings.problems.push(
      ...doublesIn(index).map(({ id, path }) => ({ kind: "double" as const, id, path })),
    );
    findings.transcripts_not_compared = [...shown].filter(
      ([id, { inOmi }]) =>
        inOmi === "same" && !compared.has(id) && files.get(id)?.inFolder?.kind === "present",
    ).length;
  });
  return { findings, report };
}

async function listAll(
  { sweep, ticks }: Sources,
  index: Index,
  withWaits: WithWaits,
  onList: VerifyOptions["onList"],
): Promise<Map<string, Shown>> {
  const shown = new Map<string, Shown>();
  for (let place: Place | undefined = TOP; place; ) {
    const from: Place = place;
    const listed = await withWaits(() => sweep.lister.read(from));
    const { rows, found } = sweep.catalog.enterListing(listed, "changed");
    const inQuestion = new Set(found);
    for (const row of rows) {
      if ("problem" in row) continue;
      const { id, conversation } = row;
      const fields = pathFields(conversation);
      const isSame =
        !inQuestion.has(id) ||
        index.notes.get(id)?.hash.startsWith(listingHash(ticks?.amend(conversation) ?? conversation));
      shown.set(id, { fields, inOmi: isSame ? "same" : "newer" });
    }
    onList?.(shown.size);
    place = listed.next;
  }
  reportGaps(sweep);
  return shown;
}

/** A listing has no transcripts. They are read for the notes that are in doubt, and for the newest page. */
async function compareWhole(
  sweep: SweepContext,
  { notes }: Index,
  shown: Map<string, Shown>,
  edits: Map<string, Edits>,
  withWaits: WithWaits,
): Promise<Set<string>> {
  const { catalog, reporter } = sweep;
  const targets = newestFirst([...shown.values()].map(({ fields }) => fields)).filter(({ id }, rank) => {
    const { inFolder, path = "" } = notes.get(id) ?? {};
    // The person may have made the same change as Omi, as with a tick that was sent.
    const mayAgree = shown.get(id)?.inOmi === "newer" && edits.has(path);
    return inFolder?.kind === "suspect" || (inFolder?.kind === "present" && (rank < MAX_PAGE || mayAgree));
  });
  for (const target of targets) catalog.want(target);
  const fetcher = new Fetcher(sweep);
  const left = (): typeof targets =>
    targets.filter(({ id }) => catalog.wanted.has(id) && !catalog.fetched.has(id));
  while (left().length > 0) await (await withWaits(() => fetcher.read(left()))).write();

  for (const [id, { outcome, repaired }] of reporter.report.changes) {
    const conversation = shown.get(id);
    if (conversation && outcome === "updated")
      conversation.inOmi = repaired ? "longer than the cut file" : "newer";
    // Its hash may differ, but at most our own keys are behind.
    if (conversation && outcome === "unchanged" && catalog.fetched.has(id)) conversation.inOmi = "same";
  }
  return catalog.fetched;
}

type Files = Map<string, { path: string; inFolder?: InFolder }>;

/** Where each note lies, or should. A page counts only if it is damaged. */
function filesOf(
  { settings }: RunContext,
  { notes, pages, others }: Index,
  shown: Map<string, Shown>,
): Files {
  const files: Files = new Map();
  for (const [id, { path, inFolder, inOmi }] of notes)
    if (inOmi.kind !== "skipped") files.set(id, { path, inFolder });
  for (const [key, { path, inFolder }] of pages)
    if (inFolder.kind === "damaged") files.set(key, { path, inFolder });
  const unclaimed = new Map([...others].flatMap(([path, { damage }]) => (damage ? [[path, damage]] : [])));
  for (const [id, { fields }] of shown) {
    if (files.has(id)) continue;
    const paths = notePaths(fields, settings);
    const path = paths.find((candidate) => unclaimed.has(candidate)) ?? paths[0] ?? id;
    const damage = unclaimed.get(path);
    unclaimed.delete(path);
    files.set(id, { path, inFolder: damage && { kind: "damaged", damage } });
  }
  // No person saves NUL bytes, so it may well be the only copy of a conversation.
  for (const [path, damage] of unclaimed)
    if (damage === "zeroed") files.set(path, { path, inFolder: { kind: "damaged", damage, mishap: true } });
  return files;
}

function sumUp(files: Files, shown: Map<string, Shown>, edits: Map<string, Edits>): Findings {
  const findings: Findings = {
    ...{ conversations: shown.size, sound: 0, edited: 0, stale: 0, damaged: 0, missing: 0, only_copy: 0 },
    ...{ problems: [], shortened: [], transcripts_not_compared: 0 },
  };
  for (const [id, { path, inFolder }] of files) {
    const { words = 0, gone = 0 } = edits.get(path) ?? {};
    const verdict = verdictOn({ inFolder, inOmi: shown.get(id)?.inOmi, edited: edits.has(path) });
    if (!verdict) continue;
    findings[verdict]++;
    if (isFault(verdict)) findings.problems.push({ kind: verdict, id, path });
    else if (gone > 0) findings.shortened.push({ id, path, words, words_gone: gone });
  }
  return findings;
}
