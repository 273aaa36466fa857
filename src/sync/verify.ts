import { Report } from "../archive/report.ts";
import { type Edits, editsIn } from "../note/edits.ts";
import { type Layout, notePaths, type PathFields, pathFields } from "../note/path.ts";
import { listingHash } from "../note/render/conversation.ts";
import { RateLimited } from "../omi/client.ts";
import { MAX_PAGE, type Place, TOP } from "../omi/paging.ts";
import type { InFolder } from "../state/index.ts";
import { doublesIn, isAccident } from "../state/tracked.ts";
import { Fetcher } from "./conversations/fetcher.ts";
import { reportGaps } from "./conversations/follow.ts";
import { newestFirst } from "./conversations/window.ts";
import { type RunContext, withState } from "./open.ts";
import { type CycleContext, openCycle } from "./run.ts";

export const FAULTS = ["stale", "damaged", "missing"] as const;
type Fault = (typeof FAULTS)[number];
type Verdict = "sound" | "edited" | "only_copy" | Fault;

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

interface VerifyContext extends CycleContext, VerifyOptions {
  /** The edited files, by path. */
  edits: Map<string, Edits>;
  /** The conversations that Omi shows, by id, and how each one's note compares with it. */
  shown: Map<string, { fields: PathFields; compared: "sound" | "stale" | "damaged" }>;
}

type File = { path: string; kind: InFolder["kind"]; byAccident?: boolean };
type Files = Map<string, File>;

/** Reads every note and lists every conversation, as a dry run. No findings means that it could not finish. */
export async function verifyArchive(
  run: RunContext,
  options: VerifyOptions,
): Promise<{ findings?: Findings; report: Report }> {
  const report = new Report();
  const edits = new Map<string, Edits>();
  let filesRead = 0;
  const onFile = (path: string, text: string): void => {
    const found = editsIn(text);
    if (found.edited) edits.set(path, found);
    options.onRead?.(++filesRead);
  };

  let findings: Findings | undefined;
  const dryRun = { dryRun: true, full: true, onFile };
  await withState(run, dryRun, report, async (stateContext) => {
    const context = { ...(await openCycle(run, stateContext, dryRun)), ...options, edits, shown: new Map() };
    await context.archive.observe();
    await withWaits(context, async () => context.ticks?.exchange(context.archive, () => undefined));
    await listAll(context);
    // The dry run below takes its steps in the index, so what the folder held is copied first.
    const files = filesOf(context, run.settings);
    await compareWhole(context);
    findings = sumUp(context, files);
  });
  return { findings, report };
}

function withWaits<T>(context: VerifyContext, ask: () => Promise<T>): Promise<T> {
  return ask().catch((error) => {
    if (!(error instanceof RateLimited)) throw error;
    return context.waitOut(error).then(() => withWaits(context, ask));
  });
}

async function listAll(context: VerifyContext): Promise<void> {
  const { sweep, ticks, state, shown } = context;
  for (let place: Place | undefined = TOP; place; ) {
    const from: Place = place;
    const listed = await withWaits(context, () => sweep.lister.read(from));
    const { rows, found } = sweep.catalog.enterListing(listed, "changed");
    const inQuestion = new Set(found);
    for (const row of rows) {
      if ("problem" in row) continue;
      const { id, conversation } = row;
      const hash = state.index.notes.get(id)?.hash;
      const isSame =
        !inQuestion.has(id) || hash?.startsWith(listingHash(ticks?.amend(conversation) ?? conversation));
      shown.set(id, { fields: pathFields(conversation), compared: isSame ? "sound" : "stale" });
    }
    context.onList?.(shown.size);
    place = listed.next;
  }
  reportGaps(sweep);
}

/** A listing has no transcripts. They are read for the notes that are in doubt, and for the newest page. */
async function compareWhole(context: VerifyContext): Promise<void> {
  const { sweep, state, reporter, shown, edits } = context;
  const { catalog } = sweep;
  const targets = newestFirst([...shown.values()].map(({ fields }) => fields)).filter(({ id }, rank) => {
    const { inFolder, path = "" } = state.index.notes.get(id) ?? {};
    // The person may have made the same change as Omi, as with a tick that was sent.
    const mayAgree = shown.get(id)?.compared === "stale" && edits.has(path);
    return inFolder?.kind === "suspect" || (inFolder?.kind === "present" && (rank < MAX_PAGE || mayAgree));
  });
  for (const target of targets) catalog.want(target);
  const fetcher = new Fetcher(sweep);
  const left = (): PathFields[] =>
    targets.filter(({ id }) => catalog.wanted.has(id) && !catalog.fetched.has(id));
  while (left().length > 0) await (await withWaits(context, () => fetcher.read(left()))).write();

  for (const [id, conversation] of shown) {
    const { outcome, repaired } = reporter.report.changes.get(id) ?? {};
    if (outcome === "updated") conversation.compared = repaired ? "damaged" : "stale";
    // Its hash may differ, but at most our own keys are behind.
    if (outcome === "unchanged" && catalog.fetched.has(id)) conversation.compared = "sound";
  }
}

/** Where each note lies, or should. A page counts only if it is damaged. */
function filesOf({ state, shown }: VerifyContext, layout: Layout): Files {
  const { notes, pages, others } = state.index;
  const files: Files = new Map();
  for (const [key, file] of [...notes, ...pages]) {
    const { kind } = file.inFolder;
    const counts = pages.has(key) ? kind === "damaged" : notes.get(key)?.inOmi.kind !== "skipped";
    if (counts) files.set(key, { path: file.path, kind, byAccident: isAccident(file) });
  }
  const unclaimed = new Map([...others].filter(([, { damage }]) => damage));
  for (const [id, { fields }] of shown) {
    if (files.has(id)) continue;
    const paths = notePaths(fields, layout);
    const path = paths.find((candidate) => unclaimed.has(candidate)) ?? paths[0] ?? id;
    files.set(id, { path, kind: unclaimed.delete(path) ? "damaged" : "missing" });
  }
  // No person saves NUL bytes, so it may well be the only copy of a conversation.
  for (const [path, { damage }] of unclaimed)
    if (damage === "zeroed") files.set(path, { path, kind: "damaged", byAccident: true });
  return files;
}

function sumUp({ state, reporter, sweep, shown, edits }: VerifyContext, files: Files): Findings {
  const findings: Findings = {
    ...{ conversations: shown.size, sound: 0, edited: 0, stale: 0, damaged: 0, missing: 0, only_copy: 0 },
    ...{ problems: [], shortened: [], transcripts_not_compared: 0 },
  };
  for (const [id, file] of files) {
    const { path, kind } = file;
    const { words = 0, gone = 0 } = edits.get(path) ?? {};
    const compared = shown.get(id)?.compared;
    const verdict = verdictOn(file, compared === "sound" && edits.has(path) ? "edited" : compared);
    // One that could not be read or compared is only counted as unchecked.
    if (!verdict || reporter.report.hasFailed(id)) continue;
    findings[verdict]++;
    const fault = FAULTS.find((fault) => fault === verdict);
    if (fault) findings.problems.push({ kind: fault, id, path });
    else if (gone > 0) findings.shortened.push({ id, path, words, words_gone: gone });
    if (compared === "sound" && kind === "present" && !sweep.catalog.fetched.has(id))
      findings.transcripts_not_compared++;
  }
  for (const { id, path } of doublesIn(state.index)) findings.problems.push({ kind: "double", id, path });
  return findings;
}

/** `compared` is absent if Omi does not show it. Undefined for a note that neither Omi nor the folder should have. */
function verdictOn({ kind, byAccident }: File, compared: Verdict | undefined): Verdict | undefined {
  if ((kind === "missing" || kind === "damaged") && (compared || byAccident)) return kind;
  return kind === "missing" ? undefined : (compared ?? "only_copy");
}
