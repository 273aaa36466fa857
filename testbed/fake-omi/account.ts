import { applyFields, type Fields, newConversation } from "./fields.ts";
import { formatInstant } from "./instant.ts";
import type { Options } from "./options.ts";
import { Row } from "./row.ts";
import { type Place, Shelf } from "./shelf.ts";
import type { ActionItem, Conversation, DailySummary, Goal, Memory } from "./wire.ts";

type Known = Pick<Conversation, "id">;

const AHEAD_OF_CONVERSATIONS = 2 ** 40;

/** What one person keeps in Omi, and all that can happen to it. */
export class Account {
  options: Options;
  memories: Memory[] = [];
  actionItems: ActionItem[] = [];
  goals: Goal[] = [];
  dailySummaries: DailySummary[] = [];
  readonly shelf = new Shelf<Row>();
  /** Recordings and folded duplicates. Only the current dialect stores them among the conversations. */
  readonly hidden = new Shelf<Place>();
  readonly #rows = new Map<string, Row>();
  #sequence = 0;
  #lastInstant = -Infinity;

  constructor(options: Options) {
    this.options = options;
  }

  /** The result can be edited in place, except for `created_at`, which needs `change`. */
  add(fields: Fields = {}): Conversation {
    const created_at = fields.created_at ?? formatInstant(this.#nextInstant());
    const conversation = newConversation({ ...fields, created_at });
    if (this.#rows.has(conversation.id)) throw new Error(`The account already has ${conversation.id}.`);
    const row = new Row(conversation, this.#sequence++);
    this.#rows.set(conversation.id, row);
    this.shelf.insert(row);
    return conversation;
  }

  /** For speed these are serialised only once, so an edit in place shows after the next `change`. */
  addMany(count: number, fields: (index: number) => Fields = () => ({})): Conversation[] {
    return Array.from({ length: count }, (_, index) => {
      const conversation = this.add(fields(index));
      this.#row(conversation).memo = new Map();
      return conversation;
    });
  }

  /** A run of hidden rows right behind a conversation (a microsecond older), or else on top of all. */
  addHidden(count: number, behind?: Known): void {
    for (let added = 0; added < count; added++) {
      const instant = behind ? this.#row(behind).instant - 1 : this.#nextInstant();
      this.hidden.insert({ instant, sequence: AHEAD_OF_CONVERSATIONS + this.#sequence++ });
    }
  }

  change(conversation: Known, fields: Fields = {}): void {
    const row = this.#row(conversation);
    applyFields(row.conversation, { ...fields, id: conversation.id });
    row.refresh();
    this.shelf.reorder();
  }

  remove(conversation: Known): void {
    this.unlist(conversation);
    this.#rows.delete(conversation.id);
  }

  /** Its conversations keep its id, and lose its name. */
  deleteFolder(name: string): void {
    for (const { conversation } of this.#rows.values())
      if (conversation.folder_name === name)
        this.change(conversation, { folder_id: conversation.folder_id, folder_name: null });
  }

  /** Keeps its place in a page but is dropped from it, and answers 404 like a deleted one. */
  lock(conversation: Known): void {
    this.#row(conversation).locked = true;
  }

  unlock(conversation: Known): void {
    this.#row(conversation).locked = false;
  }

  /** As while discarded, processed or merged: in no page, yet 200 on its own URL. */
  unlist(conversation: Known): void {
    this.shelf.remove(this.#row(conversation));
  }

  relist(conversation: Known): void {
    this.unlist(conversation);
    this.shelf.insert(this.#row(conversation));
  }

  /** Served with a string for `structured`. */
  corrupt(conversation: Known): void {
    this.#row(conversation).corrupt = true;
  }

  /** Any page that holds it fails with this status. */
  poison(conversation: Known, { transcriptsOnly = false, status = 500, ownAddress = 500 } = {}): void {
    this.#row(conversation).trouble = { transcriptsOnly, onPage: status, ownAddress };
  }

  /** Listed, but dropped from pages with transcripts, where it keeps its place as a locked one does. */
  withhold(conversation: Known, { ownAddress = 200 } = {}): void {
    this.#row(conversation).trouble = { transcriptsOnly: true, onPage: "dropped", ownAddress };
  }

  /** Its transcript is served as `[]`, as when Omi fails to decode it. */
  blank(conversation: Known): void {
    this.#row(conversation).blank = true;
  }

  /** Undoes `corrupt`, `poison`, `withhold` and `blank`. */
  repair(conversation: Known): void {
    Object.assign(this.#row(conversation), { corrupt: false, trouble: undefined, blank: false });
  }

  /** With its transcript, the row is this long. Zero undoes it. */
  inflate(conversation: Known, bytes: number, { contentLength = true } = {}): void {
    this.#row(conversation).inflated = bytes ? { length: bytes, announced: contentLength } : undefined;
  }

  /** What a perfect client would be sent, newest first. */
  visible(): Conversation[] {
    return this.shelf.rows().flatMap((row) => (row.locked ? [] : [row.conversation]));
  }

  find(id: string): Row | undefined {
    return this.#rows.get(id);
  }

  #row({ id }: Known): Row {
    const row = this.find(id);
    if (!row) throw new Error(`The account has no conversation ${id}.`);
    return row;
  }

  #nextInstant(): number {
    // Off the whole millisecond, to catch a client that rounds its date bounds.
    this.#lastInstant = Math.max(Math.floor(this.options.clock.now()) * 1000 + 123, this.#lastInstant + 1);
    return this.#lastInstant;
  }
}
