import { createHash } from "node:crypto";
import type { Reporter } from "../../archive/report.ts";
import type { Instant } from "../../base/time.ts";
import { aboutOf } from "../../note/about.ts";
import { excludes, type Filter, skipsAFolder } from "../../note/filter.ts";
import type { Layout } from "../../note/path.ts";
import { listingHash } from "../../note/render/conversation.ts";
import type { OmiSettings } from "../../omi/client.ts";
import type { Place } from "../../omi/paging.ts";
import type { ReadableRow, Row, UnreadableRow } from "../../omi/rows.ts";
import type { Conversation } from "../../omi/schemas.ts";
import type { Index, TrackedNote } from "../../state/index.ts";
import * as standing from "../../state/standing.ts";
import { type Rules, stepFor } from "../../state/step.ts";
import { isInFolder, isListed } from "../../state/tracked.ts";
import type { ListedPage } from "./lister.ts";
import type { Target } from "./window.ts";

/** What failures are reported under for a row whose id cannot be read. */
export const NO_ID = "with no id";

interface CatalogRules extends Rules, Layout {
  /** Each note's JSON is kept too. */
  raw: boolean;
  filter: Filter;
  omi: OmiSettings;
  /** Changes a conversation as it is changed before its note is drafted. */
  amend?(conversation: Conversation): Conversation;
}

interface ListingResult {
  /** The rows that no filter excludes. */
  rows: Row[];
  /** The conversations that are new or changed, or whose notes are missing. */
  found: string[];
  /** Whether the page's oldest conversation is new to us. Undefined if the page has none. */
  endsWithNew: boolean | undefined;
  /** How many notes lie in the range that the page covered. */
  passed: number;
}

/** What Omi is known to hold, and what is still to be fetched. Every page that a sweep reads is entered here. */
export class Catalog {
  /** Conversations that have been fetched in this cycle, or given up. */
  readonly fetched = new Set<string>();
  readonly wanted: ReadonlyMap<string, { createdAt: Instant; passedOver?: boolean }>;
  /** Where every sweep stops. */
  readonly since: Instant;
  readonly #index: Index;
  readonly #reporter: Reporter;
  readonly #rules: CatalogRules;

  constructor(index: Index, reporter: Reporter, rules: CatalogRules) {
    this.wanted = index.wanted;
    this.since = rules.filter.since ?? -Infinity;
    this.#index = index;
    this.#reporter = reporter;
    this.#rules = rules;
    for (const note of index.notes.values())
      if (excludesNote(rules.filter, index, note)) standing.skipped(note);
    for (const [id, { createdAt }] of index.wanted) if (createdAt < this.since) index.wanted.delete(id);
  }

  /** The notes whose conversations Omi lists, as far as we know. */
  listed(): TrackedNote[] {
    return [...this.#index.notes.values()].filter(isListed);
  }

  /** Those of them that a walk has still to pass from this place back to `start`. */
  listedBetween({ end = Infinity, seen }: Place, start: Instant): TrackedNote[] {
    return this.listed().filter(
      ({ fields: { id, createdAt } }) =>
        createdAt >= start && (createdAt < end || (createdAt === end && !seen.includes(id))),
    );
  }

  /** The other conversations that a page would hold. */
  knownBesides(targets: Target[]): Target[] {
    const known = new Map<string, Target>(this.listed().map(({ fields }) => [fields.id, fields]));
    for (const [id, { createdAt }] of this.wanted) known.set(id, { id, createdAt });
    for (const { id } of targets) known.delete(id);
    return [...known.values()];
  }

  /** Whether reading its conversation again could change anything. */
  isFollowed(note: TrackedNote): boolean {
    return !this.wanted.has(note.fields.id) && (isInFolder(note) || this.#rules.restoreMissing);
  }

  want({ id, createdAt }: Target): void {
    this.#index.wanted.set(id, { createdAt });
  }

  /** Wants the conversations whose notes, or whose JSON, the folder lacks. */
  wantWhatIsLacking(): void {
    for (const note of this.listed()) {
      const lacksRaw = this.#rules.raw && note.raw === undefined && isInFolder(note);
      const lacking = lacksRaw || stepFor(note, undefined, this.#rules) === "fetch";
      if (lacking && !this.wanted.has(note.fields.id) && !this.fetched.has(note.fields.id))
        this.want(note.fields);
    }
  }

  /** Enters a page without transcripts: wants what is new or changed, and marks the notes that it lacks. */
  enterListing(listed: ListedPage, want: "changed" | "all"): ListingResult {
    const { notes, wanted } = this.#index;
    const { covers, lists } = listed;
    checkAccount(this.#index, this.#rules.omi, listed.rows);
    const rows = this.#filter(listed.rows);
    const last = rows.at(-1)?.id;
    const endsWithNew = last === undefined ? undefined : !notes.has(last) && !wanted.has(last);

    const passed = this.listed().filter(({ fields }) => covers(fields.createdAt));
    for (const note of passed) if (!lists(note.fields.id)) standing.notListed(note);
    for (const [id, { createdAt }] of wanted) if (!lists(id) && covers(createdAt)) wanted.delete(id);

    const found: string[] = [];
    for (const row of rows) {
      const note = notes.get(row.id ?? "");
      if (note) standing.listed(note);
      if ("problem" in row) this.fail(row);
      else if (!this.#isCurrent(row, note) || want === "all") {
        if (want === "all" && this.fetched.has(row.id)) continue;
        const passedOver = want === "all" ? undefined : wanted.get(row.id)?.passedOver;
        wanted.set(row.id, { createdAt: row.createdAt, passedOver });
        found.push(row.id);
      }
    }
    return { rows, found, endsWithNew, passed: passed.length };
  }

  /** Enters rows with transcripts, and returns those that this cycle has not had yet. */
  take(rows: Row[]): Row[] {
    const fresh: Row[] = [];
    for (const row of rows) {
      if (!this.fetched.has(row.id ?? "")) fresh.push(row);
      if (row.id) this.fetched.add(row.id);
    }
    return this.#filter(fresh);
  }

  /** Runs `publish` for these rows. Each stays wanted until its note is written, whatever ends this cycle. */
  async settle(rows: Row[], publish: () => Promise<void>): Promise<void> {
    for (const row of rows) "problem" in row ? this.fail(row) : this.want(row);
    await publish();
    for (const row of rows) {
      if ("problem" in row || this.#reporter.report.hasFailed(row.id)) continue;
      this.#index.wanted.delete(row.id);
      this.#reporter.clearFailure(row.id);
    }
  }

  fail({ id, createdAt, problem }: UnreadableRow, passedOver?: true): void {
    if (id !== undefined && createdAt !== undefined) this.#index.wanted.set(id, { createdAt, passedOver });
    const key = id ?? NO_ID;
    this.#reporter.fail({ key, path: this.#index.notes.get(key)?.path ?? `conversation ${key}` }, problem);
  }

  /** Remembers the name of each conversation's folder, and returns the rows that no filter excludes. */
  #filter(rows: Row[]): Row[] {
    const { folderNames } = this.#index;
    let hasNameless = false;
    for (const row of rows) {
      if ("problem" in row) continue;
      const { folder_id, folder_name } = row.conversation;
      if (!folder_id || (!folder_name && folderNames.has(folder_id))) continue;
      folderNames.set(folder_id, folder_name);
      hasNameless ||= !folder_name;
    }
    if (hasNameless && skipsAFolder(this.#rules.filter))
      this.#reporter.log.warn(
        "Some conversations are in a folder that was deleted before a sync saw its name, so SKIP cannot tell whether it is meant. They are copied. To keep one out, move it to a skipped folder in Omi.",
      );
    return rows.filter((row) => !this.#skips(row));
  }

  /** A filter never deletes: the note of a conversation that it excludes stays as it is. */
  #skips(row: Row): boolean {
    const { filter } = this.#rules;
    const excluded =
      "problem" in row
        ? (row.createdAt ?? Infinity) < this.since
        : excludesConversation(filter, this.#index, row.conversation);
    if (!excluded) return false;
    const note = this.#index.notes.get(row.id ?? "");
    if (note) standing.skipped(note);
    this.#index.wanted.delete(row.id ?? "");
    return true;
  }

  /** Whether the note needs nothing, as far as a listing can show. */
  #isCurrent({ id, conversation }: ReadableRow, note: TrackedNote | undefined): boolean {
    const { amend } = this.#rules;
    if (!note || stepFor(note, listingHash(amend?.(conversation) ?? conversation), this.#rules) !== "leave")
      return false;
    if (isInFolder(note)) standing.foundCurrent(note, aboutOf(conversation), this.#rules);
    if (!this.wanted.has(id)) this.#reporter.unchanged({ key: id, path: note.path });
    return true;
  }
}

export function excludesConversation(filter: Filter, index: Index, conversation: Conversation): boolean {
  const about = aboutOf(conversation);
  // A note keeps its summary when Omi gives none, as for one that only an export had.
  const gist = about.gist || (index.notes.get(conversation.id)?.gist ?? "");
  return excludes(filter, about.fields, { gist, folderNames: index.folderNames });
}

export function excludesNote(filter: Filter, { folderNames }: Index, note: TrackedNote): boolean {
  // A note that was only found in the folder has no gist, whatever its summary.
  const gist = standing.wasListed(note) ? note.gist : undefined;
  return excludes(filter, note.fields, { gist, folderNames });
}

/**
 * Omi does not say whose a key is. A new key is the same account's once it lists a conversation that the old one
 * did. If it is another's, the earlier account's notes are protected.
 */
function checkAccount(index: Index, { url, key }: OmiSettings, rows: Row[]): void {
  const hash = createHash("sha256").update(`${index.lineage} ${url.href} ${key}`);
  const digest = hash.digest("hex").slice(0, 16);
  const shown = rows.flatMap(({ id }) => index.notes.get(id ?? "") ?? []);
  const same = new Set(shown.flatMap(({ inOmi }) => (inOmi.kind === "earlier" ? [inOmi.account] : [])));

  if (index.account !== digest && rows.length > 0) {
    if (!shown.some(standing.wasListed))
      for (const note of index.notes.values()) standing.accountChanged(note, index.account ?? "");
    index.account = digest;
  }
  if (same.size === 0) return;
  for (const note of index.notes.values())
    if (note.inOmi.kind === "earlier" && same.has(note.inOmi.account)) standing.listed(note);
}
