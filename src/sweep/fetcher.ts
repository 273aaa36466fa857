import { explain, readConversation, type Trouble, tryListing } from "../omi/conversations.ts";
import { DEEPEST_ROW, idsAt, oldestOf, type Page, TOP } from "../omi/paging.ts";
import type { Row } from "../omi/rows.ts";
import { DAY } from "../time/clock.ts";
import type { Instant } from "../time/instant.ts";
import { liesWithin } from "./gaps.ts";
import { Strain } from "./strain.ts";
import type { Sweeping } from "./sweep.ts";
import { anchorFor, type Target, type Window, windowFor } from "./window.ts";

/** How long a conversation that spoilt a page is kept off pages. */
const SHUNNED_FOR = 3 * DAY;

interface Start {
  end: Instant;
  offset: number;
}

/**
 * Reads known conversations with their transcripts, as many to a request as a page holds. Such a page can end
 * early or leave a row out and not say so, so nothing is ever concluded from what it lacks.
 */
export class Fetcher {
  readonly #sweeping: Sweeping;
  readonly #strain: Strain;
  /** Where the last page ended. */
  #behind: Start | undefined;
  /** Targets that a page should have held, and whether a listing has shown them since. */
  readonly #leftOut = new Map<string, "in doubt" | "listed">();

  constructor(sweeping: Sweeping) {
    const { omi, progress } = sweeping;
    this.#sweeping = sweeping;
    this.#strain = new Strain(omi, progress, "transcripts");
    for (const [id, { until }] of progress.spoilers)
      if (until <= omi.clock.now()) progress.spoilers.delete(id);
  }

  /** Takes one step towards the first of these targets. Returns the rows that this cycle has not had yet. */
  async read(targets: Target[]): Promise<Row[]> {
    const [first] = targets;
    if (!first) return [];
    if (this.#leftOut.get(first.id) === "in doubt") return this.#relist(first);
    if (this.#leftOut.has(first.id) || this.#spoilsPages(first)) return this.#readAlone(first);
    return this.#readPage(first, targets);
  }

  async #readPage(first: Target, targets: Target[]): Promise<Row[]> {
    const { omi, ledger, progress } = this.#sweeping;
    const { narrowing } = progress;
    const doubt =
      narrowing && first.createdAt >= narrowing.start && first.createdAt <= narrowing.end
        ? narrowing
        : undefined;
    const walls = this.#walls();
    const others = ledger.knownBesides(targets);
    const from = this.#startOf(first, others, Math.min(...walls.filter((wall) => wall > first.createdAt)));
    const limit = Math.min(doubt?.limit ?? this.#strain.usualLimit, DEEPEST_ROW - from.offset);
    if (limit < 1) return this.#readAlone(first);
    const floor = Math.max(
      ...walls.filter((wall) => wall < first.createdAt),
      (doubt?.start ?? -Infinity) - 1,
    );
    const window = windowFor(targets, others, limit, floor);

    const query = { ...from, start: window.start, exact: floor > -Infinity, limit, transcripts: true };
    const page = await tryListing(omi, query, doubt ? 0 : 1);
    if (typeof page === "string") return this.#narrow(first, from, window, page);

    this.#strain.worked(doubt);
    const rows = ledger.take(page.rows);
    this.#pass(from, page, window);
    if (doubt?.trouble === "broken") doubt.limit = Math.ceil(doubt.limit / 2);
    const following = targets[window.asked.length]?.createdAt ?? -Infinity;
    if (doubt && (doubt.trouble === "slow" || following < doubt.start)) progress.narrowing = undefined;
    return rows;
  }

  #startOf(first: Target, others: Target[], ceiling: Instant): Start {
    const { pageSizes, hiddenRows } = this.#sweeping.progress;
    const end = first.createdAt;
    // Within a run of equal instants, only an offset gets past those that are done.
    if (this.#behind?.end === end) return this.#behind;
    const done = others.filter(({ createdAt }) => createdAt === end).length;
    if (!this.#behind && done >= pageSizes.transcripts) return { end, offset: done };
    return (hiddenRows && anchorFor(first, others, ceiling)) || { end, offset: 0 };
  }

  /** Moves on past a page, and takes note of the targets that it left out. */
  #pass(from: Start, { rows, paging }: Page, { asked }: Window): void {
    const { ledger, progress } = this.#sweeping;
    // A page of locked rows shows no date, but it does say where to go on.
    const end = oldestOf(rows) ?? (paging?.nextOffset ? from.end : -Infinity);
    const offset =
      end === from.end ? (paging?.nextOffset ?? from.offset + rows.length) : idsAt(rows, end).length;
    this.#behind = { end, offset };

    const lacking = asked.filter(({ id }) => !ledger.fetched.has(id));
    for (const target of lacking) {
      // One that an offset may have skipped gets another page, and so do those after an early end.
      const passed =
        target.createdAt > end && rows.length > 0 && (from.offset === 0 || target.createdAt !== from.end);
      if (passed || (target === asked[0] && target.createdAt !== end))
        this.#leftOut.set(target.id, "in doubt");
    }
    if (paging?.hasMore === false && lacking.some(({ id }) => !this.#leftOut.has(id)))
      progress.hiddenRows = true;
  }

  async #narrow(first: Target, from: Start, { start, rows }: Window, trouble: Trouble): Promise<Row[]> {
    const { progress } = this.#sweeping;
    const limit = await this.#strain.failed(trouble, rows);
    progress.narrowing = rows > 1 ? { start, end: first.createdAt, limit, trouble } : undefined;
    if (rows > 1) return [];
    this.#strain.blame(trouble);
    this.#shun(first);
    // No date leads past it to the others of its instant.
    if (from.end === first.createdAt) this.#behind = { ...from, offset: from.offset + 1 };
    return [];
  }

  /** Most likely they have been deleted or locked since they were listed, which one cheap page shows for all. */
  async #relist({ id, createdAt }: Target): Promise<Row[]> {
    const { lister, ledger } = this.#sweeping;
    const listed = await lister.read({ ...TOP, end: createdAt });
    ledger.enterListing(listed, "changed");
    for (const other of this.#leftOut.keys())
      if (other === id || listed.lists(other)) this.#leftOut.set(other, "listed");
    return [];
  }

  async #readAlone(target: Target): Promise<Row[]> {
    const { omi, ledger, progress, tally } = this.#sweeping;
    const { id } = target;
    const row = await readConversation(omi, id, { transcripts: true });
    if (typeof row === "object") {
      this.#strain.worked();
      // It failed here before, so Omi has mended it.
      if (tally.history(id).attempts > 0) progress.spoilers.delete(id);
      return ledger.take([{ ...row, id }]);
    }
    if (row) await this.#strain.failed(row, 1);
    this.#shun(target);
    ledger.fetched.add(id);
    ledger.fail({ ...target, problem: explain(row) }, row === "too large" || undefined);
    return [];
  }

  #shun({ id, createdAt }: Target): void {
    const { omi, progress } = this.#sweeping;
    progress.spoilers.set(id, { createdAt, until: omi.clock.now() + SHUNNED_FOR });
  }

  #spoilsPages({ id, createdAt }: Target): boolean {
    const { spoilers, gaps } = this.#sweeping.progress;
    return spoilers.has(id) || gaps.some((gap) => liesWithin(gap, createdAt));
  }

  /** The instants that no page may span. */
  #walls(): Instant[] {
    const { ledger, progress } = this.#sweeping;
    const tooLarge = [...ledger.wanted.values()].filter(({ passedOver }) => passedOver);
    return [
      ...[...progress.spoilers.values(), ...tooLarge].map(({ createdAt }) => createdAt),
      ...progress.gaps.flatMap(({ end }) => (end === undefined ? [] : [end - 0.5])),
    ];
  }
}
