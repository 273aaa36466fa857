import { expect } from "vitest";
import type { Draft } from "../../src/note/draft.ts";
import { linesOf, mergeNote } from "../../src/note/merge/merge.ts";
import { printDraft } from "../../src/note/render/print.ts";
import { bodyOf, NOW } from "./notes.ts";

/** One note with the digests that the state would keep for it. The person edits it, and Omi's drafts come in. */
export class LivedIn {
  text: string;
  lines: Buffer | undefined;
  /** What went to _Conflicts. */
  readonly copies: string[] = [];

  constructor(draft: Draft) {
    this.text = printDraft(draft, NOW);
    this.lines = linesOf(draft);
  }

  get body() {
    return bodyOf(this.text);
  }

  /** The lines under a heading, without the blank ones. */
  under(heading: string) {
    const [, content = ""] = this.body.split(new RegExp(`^## ${heading}\\n`, "m"));
    return content.split(/^## /m)[0].split("\n").filter(Boolean);
  }

  edit(from: string | RegExp, to: string) {
    return this.save((text) => text.replace(from, to));
  }

  save(change: (text: string) => string) {
    const before = this.text;
    this.text = change(before);
    expect(this.text).not.toBe(before);
    return this;
  }

  loseState() {
    this.lines = undefined;
    return this;
  }

  take(draft: Draft) {
    const merge = mergeNote(this.text, draft, NOW, this.lines);
    if (merge.kind === "refused") throw new Error(merge.reason);
    if (merge.kind === "conflict") this.copies.push(merge.copy ?? this.text);
    this.text = merge.text;
    this.lines = merge.lines;
    return this;
  }
}
