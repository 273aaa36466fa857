import type { Draft, KeyValue } from "./draft.ts";
import { canonical, fingerprint, sameFingerprint } from "./fingerprint.ts";
import { editKeys, type Key, textOf } from "./front-matter.ts";
import { listIsTouched } from "./merge-list.ts";
import { mergeSections } from "./merge-sections.ts";
import { joinNote, type ParsedNote, parseNote } from "./parse.ts";
import { ownKeys, printDraft } from "./print.ts";
import { keyDigest, sameWritten } from "./written.ts";

export type Merge =
  /** Holds all the person's words. The very same text when Omi's parts are unchanged. */
  | { kind: "merged"; text: string }
  /** Lacks some of the person's words: the old file must be kept before this is written. */
  | { kind: "conflict"; text: string; reason: string }
  | { kind: "refused"; reason: string };

const OWN_KEYS = new Set(["_omi_id", "_omi_page", "_content_hash", "_synced_at", "_written"]);

/** Brings what Omi gives now into a file that the person may have edited. */
export function mergeNote(text: string, draft: Draft, now: number): Merge {
  const startOver = (reason: string): Merge => ({ kind: "conflict", text: printDraft(draft, now), reason });
  const note = parseNote(text);
  if ("trouble" in note) {
    return note.trouble === "excessive" ? { kind: "refused", reason: note.reason } : startOver(note.reason);
  }
  if (textOf(note.frontMatter, draft.identity.key) !== draft.identity.value) {
    return startOver(`its ${draft.identity.key} key was removed`);
  }

  const keys = mergeKeys(note, draft);
  const body = mergeSections(note, note.written.sections, draft);
  const written = { keys: keys.written, sections: body.written };
  if (sameWritten(written, note.written)) return { kind: "merged", text };

  const own = ownKeys(draft, written, now);
  const order = [...draft.keys.keys(), ...own.keys()];
  const merged = joinNote(editKeys(note.frontMatter, new Map([...keys.changes, ...own]), order), body, text);
  if ("trouble" in parseNote(merged)) return startOver("its front matter cannot be edited key by key");

  const conflicts = [...keys.conflicts, ...body.conflicts];
  if (conflicts.length === 0) return { kind: "merged", text: merged };
  return {
    kind: "conflict",
    text: merged,
    reason: `you and Omi both changed its ${conflicts.join(" and ")}`,
  };
}

/** True unless every word in the file is known to be Omi's. */
export function holdsPersonsWords(text: string): boolean {
  const note = parseNote(text);
  if ("trouble" in note) return true;
  const { frontMatter, written, preamble, sections } = note;
  const editedKey = ([name, key]: [string, Key]): boolean =>
    !OWN_KEYS.has(name) && !holds(key, written.keys.get(name));
  const editedSection = sections.some(({ name, content }) => {
    const was = written.sections.get(name);
    if (Array.isArray(was)) return listIsTouched(content, was);
    return !was || (canonical(content) !== "" && !sameFingerprint(fingerprint(content), was));
  });
  return (
    frontMatter.hasComments ||
    [...frontMatter.keys].some(editedKey) ||
    preamble.trim() !== "" ||
    editedSection
  );
}

interface MergedKeys {
  changes: Map<string, KeyValue | undefined>;
  written: Map<string, string>;
  conflicts: string[];
}

function mergeKeys({ frontMatter, written: base }: ParsedNote, draft: Draft): MergedKeys {
  const merged: MergedKeys = { changes: new Map(), written: new Map(), conflicts: [] };
  for (const name of new Set([...draft.keys.keys(), ...base.keys.keys()])) {
    const value = draft.keys.get(name);
    const was = base.keys.get(name);
    const now = draft.unknown.includes(name) ? was : value === undefined ? undefined : keyDigest(value);
    const key = frontMatter.keys.get(name);

    const edited = key !== undefined && !holds(key, was) && !holds(key, now);
    const neverOurs = edited && was === undefined;
    const omiLetGo = edited && now === undefined;
    if (neverOurs || omiLetGo) continue;
    if (now !== undefined) merged.written.set(name, now);
    if (now === was || (key && holds(key, now))) continue;
    if (edited) merged.conflicts.push(name);
    merged.changes.set(name, value);
  }
  return merged;
}

function holds({ value }: Key, digest: string | undefined): boolean {
  return value !== undefined && keyDigest(value) === digest;
}
