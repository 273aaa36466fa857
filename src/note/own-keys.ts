import { digest } from "../base/hash.ts";
import { editKeys, type FrontMatter, textOf } from "./front-matter.ts";
import { openNote } from "./open.ts";
import { joinNote } from "./parse.ts";
import { OWN_KEY } from "./render/print.ts";

/** A change of our own `_` keys, and of nothing that the person reads. */
export interface KeyChange {
  /** A digest of the values that it replaces. */
  replaces: string;
  keys: [name: string, value: string][];
}

/** Undefined if more than our own keys and the final line end differ. */
export function keyChangeBetween(before: string, after: string): KeyChange | undefined {
  const { frontMatter } = openNote(after);
  const names = [...frontMatter.keys.keys()].filter((name) => OWN_KEY.test(name));
  const change: KeyChange = {
    replaces: versionOf(openNote(before).frontMatter),
    keys: names.map((name) => [name, textOf(frontMatter, name) ?? ""]),
  };
  return withKeyChange(before, change).trimEnd() === after.trimEnd() ? change : undefined;
}

/** The same text if it is not the version that the change was made for. */
export function withKeyChange(text: string, { replaces, keys }: KeyChange): string {
  const { frontMatter, body, mended } = openNote(text);
  if (mended || versionOf(frontMatter) !== replaces) return text;
  const order = keys.map(([name]) => name);
  return joinNote(editKeys(frontMatter, new Map(keys), order), body, text);
}

function versionOf(frontMatter: FrontMatter): string {
  return digest(`${textOf(frontMatter, "_content_hash")} ${textOf(frontMatter, "_written")}`);
}
