import { type Draft, printContent, type Section } from "./draft.ts";
import { canonical, type Fingerprint, findRun, fingerprint, wordsOf } from "./fingerprint.ts";
import { mergeList } from "./merge-list.ts";
import type { Body, ParsedSection } from "./parse.ts";
import { encodeSection, partName, type WrittenSection, writtenSection } from "./written.ts";

export interface MergedBody extends Body {
  written: Map<string, WrittenSection>;
  conflicts: string[];
}

/** Brings Omi's sections into a body. `base` is what Omi gave last time. */
export function mergeSections(body: Body, base: Map<string, WrittenSection>, draft: Draft): MergedBody {
  const merged: MergedBody = { ...body, sections: [...body.sections], written: new Map(), conflicts: [] };
  const ours = new Map(
    draft.sections
      .map((section) => besideThePersons(section, body, base))
      .map((section) => [partName(section.heading), section]),
  );

  for (const name of new Set([...ours.keys(), ...base.keys()])) {
    const was = base.get(name);
    const section = ours.get(name) ?? {
      heading: name,
      ...(Array.isArray(was) ? { items: [] } : { text: "" }),
    };
    const unknown = draft.unknown.includes(name);
    const now = unknown && was ? was : writtenSection(section);
    const found = locate(merged.sections, name, was);

    if (was && encodeSection(was) === encodeSection(now)) {
      // Omi's is unchanged, so whatever the file has stays.
    } else if (found) {
      const content = mergeContent(found.content, was ?? now, section);
      if (content === undefined) merged.conflicts.push(name);
      replace(merged, found, content ?? printContent(section));
    } else if (ours.has(name)) {
      insert(merged, name, section, [...ours.keys()]);
    }
    if (ours.has(name) || unknown || merged.sections.some((other) => other.name === name)) {
      merged.written.set(name, now);
    }
  }
  return merged;
}

/** A section that the person began under one of our names is theirs, and Omi's gets a name of its own. */
function besideThePersons(section: Section, { sections }: Body, base: Map<string, WrittenSection>): Section {
  const aside = { ...section, heading: `${section.heading} (Omi)` };
  if (base.has(partName(aside.heading))) return aside;
  const name = partName(section.heading);
  const theirs = base.has(name) ? undefined : sections.find((other) => other.name === name);
  return theirs && canonical(theirs.content) !== canonical(printContent(section)) ? aside : section;
}

/** Of several sections with one name, ours is the one that holds our text, else the first. */
function locate(
  sections: ParsedSection[],
  name: string,
  was: WrittenSection | undefined,
): ParsedSection | undefined {
  const named = sections.filter((section) => section.name === name);
  const text = Array.isArray(was) ? was[0]?.pieces[0] : was;
  if (named.length < 2 || !text) return named[0];
  return named.find(({ content }) => findRun(wordsOf(content), text)) ?? named[0];
}

/** Undefined when the person edited inside the text that Omi has changed. */
function mergeContent(content: string, was: WrittenSection, section: Section): string | undefined {
  if (canonical(content) === "") return printContent(section);
  if ("items" in section) return Array.isArray(was) ? mergeList(content, was, section.items) : undefined;
  return Array.isArray(was) ? undefined : mergeText(content, was, section.text);
}

function mergeText(content: string, was: Fingerprint, text: string): string | undefined {
  const words = wordsOf(content);
  const now = fingerprint(text);
  const old = findRun(words, was);
  // When a text only grew, its old form is found inside its new one.
  if (now.words > 0 && (!old || now.words > was.words) && findRun(words, now)) return content;
  if (!old) return undefined;
  const [before, after] = [content.slice(0, old.start), content.slice(old.end)];
  const gap = was.words === 0 ? "\n" : "";
  return (canonical(before) && before) + text + gap + (canonical(after) && after);
}

function replace({ sections }: Body, old: ParsedSection, content: string): void {
  const at = sections.indexOf(old);
  const text = content.replace(/^\s*\n/, "").trimEnd();
  const end = at === sections.length - 1 ? "\n" : "\n\n";
  if (text === "") sections.splice(at, 1);
  else sections[at] = { ...old, content: `\n\n${text}${end}` };
}

/** Under the nearest of our sections that comes before it, else above the first that comes after. */
function insert(body: Body, name: string, section: Section, order: string[]): void {
  const { sections } = body;
  const rank = ({ name }: ParsedSection): number => order.indexOf(name);
  const under = sections.findLastIndex((other) => rank(other) >= 0 && rank(other) < order.indexOf(name));
  const over = sections.findIndex((other) => rank(other) >= 0);
  const at = under >= 0 ? under + 1 : over >= 0 ? over : sections.length;

  const previous = sections[at - 1];
  if (previous) sections[at - 1] = { ...previous, content: `${previous.content.trimEnd()}\n\n` };
  else body.preamble = body.preamble.trim() ? `${body.preamble.trimEnd()}\n\n` : "\n";
  const added = { name, heading: `## ${section.heading}`, content: "" };
  sections.splice(at, 0, added);
  replace(body, added, printContent(section));
}
