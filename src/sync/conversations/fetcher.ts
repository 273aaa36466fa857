import { DAY, type Instant } from "../../base/time.ts";
import { explain, readConversation, type Trouble, tryListing } from "../../omi/conversations.ts";
import { DEEPEST_ROW, idsAt, oldestOf, type Page, TOP } from "../../omi/paging.ts";
import type { Row } from "../../omi/rows.ts";
import type { Progress } from "../../state/progress.ts";
import type { SweepContext } from "./context.ts";
import { liesWithin } from "./lister.ts";
import { PageSize } from "./page-size.ts";
import { anchorFor, type Start, type Target, type Window, windowFor } from "./window.ts";

/** How long a conversation that made a page fail is read by itself. */
const READ_SINGLY_FOR = 3 * DAY;

/** Rows with transcripts, drafted and ready to be written. */
export interface Batch {
  rows: Row[];
  write(): Promise<void>;
}

/** `progress.spoilers` holds the conversations that are read singly, and `narrowing` the search for one. */
export function forgetFailedPages(progress: Progress): void {
  progress.spoilers.clear();
  progress.narrowing = undefined;
}

/**
 * Reads known conversations with their transcripts, as many to a request as a page holds. Such a page can end
 * early or leave a row out and not say so, so nothing is ever concluded from what it lacks.
 */
export class Fetcher {
  readonly #context: SweepContext;
  readonly #pageSize: PageSize;
  /** Where the page after the last one starts. */
  #next: Start | undefined;
  /** Targets that a page should have held, and whether a listing has shown them since. */
  readonly #leftOut = new Map<string, "unchecked" | "listed">();

  constructor(context: SweepContext) {
    const { omi, progress } = context;
    this.#context = context;
    this.#pageSize = new PageSize(omi, progress, "transcripts");
    for (const [id, { until }] of progress.spoilers)
      if (until <= omi.clock.now()) progress.spoilers.delete(id);
  }

  async read(targets: Target[]): Promise<Batch> {
    return this.draft(await this.fetch(targets));
  }

  async draft(rows: Row[]): Promise<Batch> {
    const publish = await this.#context.prepare(rows.filter((row) => "conversation" in row));
    return { rows, write: () => this.#context.catalog.settle(rows, publish) };
  }

  /** Takes one step towards the first of these targets, and returns the rows that this cycle has not had yet. */
  async fetch(targets: Target[]): Promise<Row[]> {
    const { spoilers, gaps } = this.#context.progress;
    const [first] = targets;
    if (!first) return [];
    if (this.#leftOut.get(first.id) === "unchecked") return this.#relist(first);
    const failsPages = spoilers.has(first.id) || gaps.some((gap) => liesWithin(gap, first.createdAt));
    if (failsPages || this.#leftOut.has(first.id)) return this.#readSingly(first);
    return this.#readPage(first, targets);
  }

  async #readPage(first: Target, targets: Target[]): Promise<Row[]> {
    const { omi, catalog, progress } = this.#context;
    const { start = Infinity, end = -Infinity } = progress.narrowing ?? {};
    const narrowing = first.createdAt >= start && first.createdAt <= end ? progress.narrowing : undefined;
    const bounds = this.#pageBounds();
    const others = catalog.knownBesides(targets);
    const from = this.#startOf(first, others, Math.min(...bounds.filter((bound) => bound > first.createdAt)));
    const limit = Math.min(narrowing?.limit ?? this.#pageSize.usual, DEEPEST_ROW - from.offset);
    if (limit < 1) return this.#readSingly(first);
    const below = bounds.filter((bound) => bound < first.createdAt);
    const floor = Math.max(...below, (narrowing?.start ?? -Infinity) - 1);
    const window = windowFor(targets, others, limit, floor);

    const query = { ...from, start: window.start, exact: floor > -Infinity, limit, transcripts: true };
    const page = await tryListing(omi, query, narrowing ? 0 : 1);
    if (typeof page === "string") return this.#narrow(first, from, window, page);

    this.#pageSize.succeeded(narrowing);
    const rows = catalog.take(page.rows);
    this.#advance(from, page, window);
    if (narrowing?.trouble === "broken") narrowing.limit = Math.ceil(narrowing.limit / 2);
    const following = targets[window.asked.length]?.createdAt ?? -Infinity;
    if (narrowing && (narrowing.trouble === "slow" || following < narrowing.start))
      progress.narrowing = undefined;
    return rows;
  }

  #startOf(first: Target, others: Target[], ceiling: Instant): Start {
    const { pageSizes, hiddenRows } = this.#context.progress;
    const end = first.createdAt;
    // Within a run of equal instants, only an offset gets past those that are done.
    if (this.#next?.end === end) return this.#next;
    const done = others.filter(({ createdAt }) => createdAt === end).length;
    if (!this.#next && done >= pageSizes.transcripts) return { end, offset: done };
    return (hiddenRows && anchorFor(first, others, ceiling)) || { end, offset: 0 };
  }

  /** Records where a page ended, and which targets it left out. */
  #advance(from: Start, { rows, paging }: Page, { asked }: Window): void {
    const { catalog, progress } = this.#context;
    // A page of locked rows shows no date, but it does say where to go on.
    const end = oldestOf(rows) ?? (paging?.nextOffset ? from.end : -Infinity);
    const offset =
      end === from.end ? (paging?.nextOffset ?? from.offset + rows.length) : idsAt(rows, end).length;
    this.#next = { end, offset };

    const lacking = asked.filter(({ id }) => !catalog.fetched.has(id));
    for (const target of lacking) {
      // One that an offset may have skipped gets another page, and so do those after an early end.
      const passed =
        target.createdAt > end && rows.length > 0 && (from.offset === 0 || target.createdAt !== from.end);
      if (passed || (target === asked[0] && target.createdAt !== end))
        this.#leftOut.set(target.id, "unchecked");
    }
    if (paging?.hasMore === false && lacking.some(({ id }) => !this.#leftOut.has(id)))
      progress.hiddenRows = true;
  }

  async #narrow(first: Target, from: Start, { start, rows }: Window, trouble: Trouble): Promise<Row[]> {
    const { progress } = this.#context;
    const limit = await this.#pageSize.shrink(trouble, rows);
    progress.narrowing = rows > 1 ? { start, end: first.createdAt, limit, trouble } : undefined;
    if (rows > 1) return [];
    this.#pageSize.restore(trouble);
    this.#excludeFromPages(first);
    // Only an offset gets past it to other conversations of the same instant.
    if (from.end === first.createdAt) this.#next = { ...from, offset: from.offset + 1 };
    return [];
  }

  /** Targets that a page left out have most likely been deleted or locked. One listing shows that for all. */
  async #relist({ id, createdAt }: Target): Promise<Row[]> {
    const { lister, catalog } = this.#context;
    const listed = await lister.read({ ...TOP, end: createdAt });
    catalog.enterListing(listed, "changed");
    for (const other of this.#leftOut.keys())
      if (other === id || listed.lists(other)) this.#leftOut.set(other, "listed");
    return [];
  }

  async #readSingly(target: Target): Promise<Row[]> {
    const { omi, catalog, progress, reporter } = this.#context;
    const { id } = target;
    const row = await readConversation(omi, id, { transcripts: true });
    if (typeof row === "object") {
      this.#pageSize.succeeded();
      // It failed here before, so Omi has fixed it.
      if (reporter.history(id).attempts > 0) progress.spoilers.delete(id);
      return catalog.take([{ ...row, id }]);
    }
    if (row) await this.#pageSize.shrink(row, 1);
    this.#excludeFromPages(target);
    catalog.fetched.add(id);
    catalog.fail({ ...target, problem: explain(row) }, row === "too large" || undefined);
    return [];
  }

  #excludeFromPages({ id, createdAt }: Target): void {
    const { omi, progress } = this.#context;
    progress.spoilers.set(id, { createdAt, until: omi.clock.now() + READ_SINGLY_FOR });
  }

  /** The instants of rows that fail a page. No page may span one. */
  #pageBounds(): Instant[] {
    const { catalog, progress } = this.#context;
    const tooLarge = [...catalog.wanted.values()].filter(({ passedOver }) => passedOver);
    return [
      ...[...progress.spoilers.values(), ...tooLarge].map(({ createdAt }) => createdAt),
      ...progress.gaps.flatMap(({ end }) => (end === undefined ? [] : [end - 0.5])),
    ];
  }
}
