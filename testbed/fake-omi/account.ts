import { applyFields, type Fields, newConversation } from "./fields.ts";
import { formatInstant } from "./instant.ts";
import type { Options } from "./options.ts";
import { Row } from "./row.ts";
import { Shelf } from "./shelf.ts";
import type { ActionItem, Conversation, DailySummary, Goal, Memory } from "./wire.ts";

type Known = Pick<Conversation, "id">;

/** What one person keeps in Omi, and all that can happen to it. */
export class Account {
  options: Options;
  memories: Memory[] = [];
  actionItems: ActionItem[] = [];
  goals: Goal[] = [];
  dailySummaries: DailySummary[] = [];
  readonly shelf = new Shelf();
  readonly #rows = new Map<string, Row>();
  #sequence = 0;
  #lastInstant = -Infinity;

  constructor(options: Options) {
    this.options = options;
  }

  /** The result can be edited in place, except for `created_at`, which needs `change`. */
  add(fields: Fields = {}): Conversation {
    const conversation = newConversation({ ...fields, created_at: fields.created_at ?? this.#nextInstant() });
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

  repair(conversation: Known): void {
    this.#row(conversation).corrupt = false;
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

  #nextInstant(): string {
    // Off the whole millisecond, to catch a client that rounds its date bounds.
    this.#lastInstant = Math.max(Math.floor(this.options.clock.now()) * 1000 + 123, this.#lastInstant + 1);
    return formatInstant(this.#lastInstant);
  }
}
