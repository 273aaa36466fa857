import { printContent, type Section } from "../draft.ts";
import { canonical, type Fingerprint, fingerprint, sameFingerprint } from "../fingerprint.ts";
import { type Body, joinBody, parseBody } from "../parse.ts";
import { partName, type WrittenSection } from "../written.ts";
import { ASIDE, type Digests, DORMANT, linesFor } from "./digests.ts";
import { headingLine, type Line, linesOfSection, type TextLine } from "./line.ts";
import { isUntouched, locate, recallItems, replaceText } from "./recall.ts";

/** The three versions of a body that the merge by line starts from. */
export interface Start {
  body: string;
  base: Line[];
  dormant: Line[];
  draft: TextLine[];
  /** Omi's sections, under the names that they have in this file. */
  sections: Section[];
  /** The sections where the person's edits had to make way, because nothing told where they were. */
  overwritten: string[];
}

/**
 * Finds Omi's old lines for each section that it has given: in the `digests`, or else from what is `written` in
 * the note. A text that Omi has changed has no lines there, so it is brought forward whole, here.
 */
export function startFrom(
  text: string,
  written: Map<string, WrittenSection>,
  digests: Digests | undefined,
  { sections: given, unknown }: { sections: Section[]; unknown: string[] },
): Start {
  const body = parseBody(text);
  const sections = given.map((section) => besideThePersons(section, body, written));
  const overwritten: string[] = [];

  function oldLines(name: string, was: WrittenSection): Line[] {
    const section = sections.find(({ heading }) => partName(heading) === name);
    const lines = linesFor(digests, name, was);
    if (Array.isArray(was)) {
      if (lines) return lines;
      const items = recallItems(was, section && "items" in section ? section.items : [], text);
      return linesOfSection({ heading: name, items });
    }
    if (was.words === 0) return [];
    if (lines && !isReflowed(name, was, lines)) return lines;
    if (!sameFingerprint(was, fingerprint(section ? printContent(section) : "")))
      bringForward(name, was, section);
    return section ? linesOfSection(section) : [];
  }

  /** An editor has joined its lines and changed no word. */
  function isReflowed(name: string, was: Fingerprint, lines: Line[]): boolean {
    const content = body.sections.find((section) => section.name === name)?.content ?? "";
    return (content.match(/^.*\S/gm)?.length ?? 0) < lines.length && isUntouched(content, was);
  }

  function bringForward(name: string, was: Fingerprint, section: Section | undefined): void {
    const named = body.sections.filter((other) => other.name === name);
    const others = body.sections.filter((other) => !written.has(other.name));
    const found = locate(named, others, was, section);
    if (!found) return;
    const omis = section ? printContent(section) : "";
    const merged = replaceText(found.content, was, omis);
    if (merged === undefined) overwritten.push(name);
    const content = (merged ?? omis).replace(/^\s*\n/, "").trimEnd();
    found.content = `${content && `\n\n${content}`}${found === body.sections.at(-1) ? "\n" : "\n\n"}`;
  }

  const base = [...written]
    .filter(([name]) => !unknown.includes(name.replace(ASIDE, "")))
    .flatMap(([name, was]) => [
      headingLine(name),
      ...oldLines(name, was).map((line) => inSection(line, name)),
    ]);
  const draft = sections.flatMap((section) => [
    headingLine(partName(section.heading), `## ${section.heading}`),
    ...linesOfSection(section),
  ]);
  const dormant = digests?.sections.get(DORMANT) ?? [];
  return { body: joinBody(body), base, dormant, draft, sections, overwritten };
}

const inSection = (line: Line, section: string): Line => Object.assign(line, { section });

/** A section that the person began under one of our names is theirs, and Omi's gets a name of its own. */
function besideThePersons(
  section: Section,
  { sections }: Body,
  written: Map<string, WrittenSection>,
): Section {
  const aside = { ...section, heading: `${section.heading} (Omi)` };
  const name = partName(section.heading);
  if (written.has(name + ASIDE)) return aside;
  const theirs = written.has(name) ? undefined : sections.find((other) => other.name === name);
  return theirs && canonical(theirs.content) !== canonical(printContent(section)) ? aside : section;
}
