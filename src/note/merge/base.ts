import { printContent, type Section, TITLE } from "../draft.ts";
import { canonical, type Fingerprint, fingerprint, isUntouched, sameFingerprint } from "../fingerprint.ts";
import { type Body, joinBody, parseBody } from "../parse.ts";
import { ASIDE, partName, type Written, type WrittenSection } from "../written.ts";
import { type BlockDigest, blocksOfSection, headingOf, signature, type TextBlock } from "./block.ts";
import { type Digests, RETIRED, storedBlocks } from "./digests.ts";
import { readFile } from "./read-file.ts";
import { locate, recallItems, replaceText } from "./recall.ts";
import { nestDescriptions, upgradeDigests } from "./upgrade.ts";

/** The three versions of a body that the merge by block starts from. */
export interface Start {
  body: string;
  /** Omi's blocks as they were last written. */
  base: BlockDigest[];
  /** Blocks that the person removed or edited, and that Omi had stopped giving by then. */
  retired: BlockDigest[];
  draft: TextBlock[];
  /** Omi's sections, under the names that they have in this file. */
  sections: Section[];
  /** The sections that Omi did not send. They take no part. */
  unsent: Set<string>;
  /** The sections where the person's edits had to make way, because nothing told where they were. */
  overwritten: string[];
}

/**
 * Settles all that can be settled a section at a time: a text in which the person changed no word takes Omi's new
 * text whole. For the other sections it finds Omi's old blocks, in the `digests` or from what is `written` in the note.
 */
export function startFrom(
  text: string,
  written: Map<string, WrittenSection>,
  digests: Digests | undefined,
  given: { sections: Section[]; unknown: string[] },
): Start {
  const body = parseBody(text);
  const sections = given.sections.flatMap((section) => besideThePersons(section, body, written));
  const drafted = new Map(sections.map((section) => [partName(section.heading), section]));
  const blocks = new Map(Array.from(drafted, ([name, section]) => [name, blocksOfSection(section)]));
  const unsent = new Set(
    [...written.keys()].filter((name) => given.unknown.includes(name.replace(ASIDE, ""))),
  );
  const retired = digests?.sections.get(RETIRED) ?? [];
  const retiredKeys = new Set(retired.map(({ key }) => key));
  const overwritten: string[] = [];
  const named = (name: string) => body.sections.filter((section) => section.name === name);

  function oldBlocks(name: string, was: WrittenSection): BlockDigest[] {
    const [section, now = []] = [drafted.get(name), blocks.get(name)];
    const stored = storedBlocks(digests, name, was);
    const upgraded = () => stored && upgradeDigests(stored, () => readFile(text, []).blocks, now);
    if (Array.isArray(was) || (stored && section && "items" in section)) {
      const items = Array.isArray(was) ? was : [];
      const olds = upgraded() ?? blocksOfSection({ heading: name, items: recallItems(items, section, text) });
      if (`${olds.map(signature)}` !== `${now.map(signature)}`)
        for (const list of named(name)) list.content = nestDescriptions(list.content, olds);
      return olds;
    }
    if (was.words === 0) return [];
    if (sameFingerprint(was, fingerprint(section ? printContent(section) : "")))
      return stored?.every(({ kind }) => kind !== "line") ? stored : now;
    // A text that brings back a block which the person had removed cannot be taken whole.
    const takesWhole =
      !now.some(({ key }) => retiredKeys.has(key)) &&
      named(name).some(({ content }) => isUntouched(content, was));
    return (!takesWhole && upgraded()) || replaceWhole(name, was);
  }

  /** Puts Omi's new text in the place of its old one. The new blocks are then the base as well. */
  function replaceWhole(name: string, was: Fingerprint): BlockDigest[] {
    const section = drafted.get(name);
    const others = body.sections.filter((other) => !written.has(other.name));
    const found = locate(named(name), others, was, section);
    if (found) {
      const omis = section ? printContent(section) : "";
      const merged = isUntouched(found.content, was) ? omis : replaceText(found.content, was, omis);
      if (merged === undefined) overwritten.push(name);
      const content = (merged ?? omis).replace(/^\s*\n/, "").trimEnd();
      const below = found === body.sections.at(-1) ? "\n" : "\n\n";
      found.content = (found.heading && content && "\n\n") + content + below;
    }
    return blocks.get(name) ?? [];
  }

  const base = [...written]
    .filter(([name]) => !unsent.has(name))
    .flatMap(([name, was]) => [
      ...headingOf(name),
      ...oldBlocks(name, was).map((old) => ({ ...old, section: name })),
    ]);
  const draft = [...drafted].flatMap(([name, { heading }]) => [
    ...headingOf(name, heading),
    ...(blocks.get(name) ?? []),
  ]);
  return { body: joinBody(body), base, retired, draft, sections, unsent, overwritten };
}

/** A section that the person began under one of our names is theirs. Omi's gets another name, or for a title gives way. */
function besideThePersons(section: Section, { sections }: Body, written: Written["sections"]): Section[] {
  const name = partName(section.heading);
  const aside = name === TITLE ? [] : [{ ...section, heading: `${section.heading} (Omi)` }];
  if (written.has(name + ASIDE)) return aside;
  const theirs = written.has(name) ? undefined : sections.find((other) => other.name === name);
  return theirs && canonical(theirs.content) !== canonical(printContent(section)) ? aside : [section];
}
