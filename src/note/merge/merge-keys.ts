import type { Draft, KeyValue } from "../draft.ts";
import type { Key } from "../front-matter.ts";
import type { OpenNote } from "../open.ts";
import { earlierSpellings } from "../spelling.ts";
import { keyDigest, keyDigests, tagDigest } from "../written.ts";

interface MergedKeys {
  /** Undefined removes a key. */
  changes: Map<string, KeyValue | undefined>;
  written: Map<string, string>;
}

/** `tag.0` is a tag that we gave. `own_tag.0` is one of ours that the person had already, and is theirs to keep. */
export const TAG = /^(own_)?tag\.\d+$/;

/** Enough for every choice among a dozen names. */
const MAX_TRIES = 20_000;

/** A key follows Omi until the person changes or removes it. `base` is the digests of what Omi gave last time. */
export function mergeKeys(note: OpenNote, base: Map<string, string>, draft: Draft): MergedKeys {
  const merged: MergedKeys = { changes: new Map(), written: new Map() };
  const digests = keyDigests(draft);
  for (const name of new Set([...digests.keys(), ...base.keys()])) {
    if (TAG.test(name)) continue;
    const was = base.get(name);
    const now = draft.unknown.includes(name) ? was : digests.get(name);
    const key = note.frontMatter.keys.get(name);
    const isRemoved = !key && was !== undefined && !note.lost(name);
    const isEdited = key && !holds(key, was) && !holds(key, now);
    const names = isEdited && name === "speakers" && now !== was ? mergeNames(note, was, draft) : undefined;
    if (names) merged.changes.set(name, names.length > 0 ? names : undefined);
    else if (isEdited && was === undefined) continue;

    // A removed key is remembered even while Omi has no value for it, or it would come back as a new one.
    const remembered = isRemoved ? (now ?? was) : now;
    if (remembered !== undefined) merged.written.set(name, remembered);
    const isCurrent = key ? holds(key, now) : !draft.keys.has(name);
    if (!isRemoved && !isEdited && !isCurrent) merged.changes.set(name, draft.keys.get(name));
  }
  const tags = mergeTags(note, base, draft);
  return {
    changes: new Map([...merged.changes, ...tags.changes]),
    written: new Map([...merged.written, ...tags.written]),
  };
}

/** Whether a key holds nothing but what Omi gave. */
export function isOmisKey(name: string, key: Key, base: Map<string, string>): boolean {
  if (name !== "tags") return holds(key, base.get(name));
  const ours = tagsIn(base, "tag.");
  return ours.size > 0 && (tagsOf(key)?.every((tag) => ours.has(tagDigest(tag))) ?? false);
}

/** Omi's names come and go, beside the person's. Undefined if the key is no list. */
function mergeNames(note: OpenNote, was: string | undefined, draft: Draft): string[] | undefined {
  const value = note.frontMatter.keys.get("speakers")?.value;
  const typed = value === "" ? [] : value;
  if (!Array.isArray(typed)) return undefined;
  const now = [draft.keys.get("speakers") ?? []].flat().map(String);
  const hasSpoken = (name: string): boolean => note.body.includes(`${name.replace(/^\[\[|\]\]$/g, "")}:**`);
  const given = was === undefined ? [] : (recallList(was, now, typed) ?? now.filter(hasSpoken));
  return [
    ...typed.filter((name) => now.includes(name) || !given.includes(name)),
    ...now.filter((name) => !typed.includes(name) && !given.includes(name)),
  ];
}

/** `_written` has one digest for a whole list. This tries the lists that can be picked from two others, in their order. */
function recallList(digest: string, left: string[], right: string[]): string[] | undefined {
  let tries = MAX_TRIES;
  function search(picked: string[], rests: string[][]): string[] | undefined {
    if (keyDigest(picked) === digest) return picked;
    for (const name of new Set(rests.flat())) {
      if (picked.includes(name) || tries-- <= 0) continue;
      const further = rests.map((rest) => rest.slice(rest.indexOf(name) + 1));
      const found = search([...picked, name], further);
      if (found) return found;
    }
    return undefined;
  }
  return search([], [left, right]);
}

/** Tags are a set: ours come and go, beside the person's. */
function mergeTags(note: OpenNote, base: Map<string, string>, draft: Draft): MergedKeys {
  const key = note.frontMatter.keys.get("tags");
  const typed = key ? tagsOf(key) : [];
  if (!typed) return { changes: new Map(), written: new Map([...base].filter(([name]) => TAG.test(name))) };

  const isLost = !key && note.lost("tags");
  const [given, shared] = [tagsIn(base, "tag."), tagsIn(base, "own_tag.")];
  const present = new Set(typed.map(tagDigest));
  const ours = [draft.keys.get("tags") ?? []].flat().map(String);
  const wanted = new Set(ours.map(tagDigest));
  const isKnown = (digest: string): boolean => !isLost && (given.has(digest) || shared.has(digest));

  const kept = typed.filter((tag) => wanted.has(tagDigest(tag)) || !given.has(tagDigest(tag)));
  const added = ours.filter((tag) => !present.has(tagDigest(tag)) && !isKnown(tagDigest(tag)));
  const tags = [...kept, ...added];
  const isChanged = added.length > 0 || kept.length < typed.length;
  return {
    changes: new Map(isChanged ? [["tags", tags.length > 0 ? tags : undefined]] : []),
    written: new Map(
      ours.map(tagDigest).map((digest, index) => {
        const isTheirs = present.has(digest) && !given.has(digest);
        return [`${isTheirs ? "own_tag" : "tag"}.${index}`, digest];
      }),
    ),
  };
}

/** Undefined for a value that is no list of tags, or has comments in it. */
function tagsOf({ value }: Key): string[] | undefined {
  const tags = typeof value === "string" ? value.replace(/^(null|~)$/, "").split(/[\s,]+/) : value;
  return tags?.filter(Boolean);
}

function tagsIn(base: Map<string, string>, prefix: string): Set<string> {
  return new Set([...base].flatMap(([name, digest]) => (name.startsWith(prefix) ? digest : [])));
}

function holds({ value }: Key, digest: string | undefined): boolean {
  const spellings = value === undefined ? [] : earlierSpellings([value].flat().join("\n"));
  return spellings.some((text) => keyDigest(text) === digest);
}
