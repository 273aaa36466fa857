import { type Body, json, type Padding } from "./answer.ts";
import { parseInstant } from "./instant.ts";
import type { Place } from "./shelf.ts";
import type { Conversation } from "./wire.ts";

const PADDING_MARK = "<padding>";

/** How Omi fails over one row. */
export interface Trouble {
  transcriptsOnly: boolean;
  /** A status is that of any page that holds the row. */
  onPage: number | "dropped";
  ownAddress: number;
}

/** A conversation, with what Omi knows about it and does not send. */
export class Row implements Place {
  readonly conversation: Conversation;
  readonly sequence: number;
  instant: number;
  locked = false;
  corrupt = false;
  blank = false;
  trouble?: Trouble;
  inflated?: Padding;
  /** When present, keeps the serialised row with and without its transcript. */
  memo?: Map<boolean, Buffer>;

  constructor(conversation: Conversation, sequence: number) {
    this.conversation = conversation;
    this.sequence = sequence;
    this.instant = parseInstant(conversation.created_at);
  }

  refresh(): void {
    this.instant = parseInstant(this.conversation.created_at);
    this.memo?.clear();
  }

  troubleWith(transcripts: boolean): Trouble | undefined {
    return transcripts || !this.trouble?.transcriptsOnly ? this.trouble : undefined;
  }

  serialise(transcripts: boolean): Body {
    if (this.corrupt) return json({ ...this.#wire(transcripts), structured: "?" }).body;
    if (this.blank && transcripts) return json({ ...this.#wire(false), transcript_segments: [] }).body;
    if (this.inflated && transcripts) return this.#padded(this.inflated);
    const bytes = this.memo?.get(transcripts) ?? Buffer.from(JSON.stringify(this.#wire(transcripts)));
    this.memo?.set(transcripts, bytes);
    return [bytes];
  }

  #wire(transcripts: boolean): Record<string, unknown> {
    // A spread would build a deferred transcript only to throw it away.
    const wire: Record<string, unknown> = {};
    for (const name of Object.keys(this.conversation)) {
      if (name === "exported") continue;
      wire[name] = name === "transcript_segments" && !transcripts ? null : this.conversation[name];
    }
    return wire;
  }

  #padded({ length, announced }: Padding): Body {
    const filler = { text: PADDING_MARK, speaker_id: 0, speaker_name: "User", start: 0, end: 0 };
    const transcript_segments = [...(this.conversation.transcript_segments ?? []), filler];
    const bytes = Buffer.from(JSON.stringify({ ...this.#wire(false), transcript_segments }));
    const mark = bytes.lastIndexOf(PADDING_MARK);
    const head = bytes.subarray(0, mark);
    const tail = bytes.subarray(mark + PADDING_MARK.length);
    return [head, { length: Math.max(0, length - head.length - tail.length), announced }, tail];
  }
}
