import { groupBy } from "../../base/group-by.ts";
import type { Start } from "./base.ts";
import { Layout } from "./layout.ts";
import { type Line, linesOfBody, piece, signature, type TextLine, WHO } from "./line.ts";
import { isHeading, matchAnywhere, matchWithFile, matchWithOmi } from "./match.ts";
import { mergeLine, newLine } from "./merge-line.ts";
import { common } from "./pairing.ts";
import { findWithheld, type Withheld } from "./withheld.ts";

export interface MergedBody {
  text: string;
  /** Omi's lines that did not get in, because the person changed the same words. */
  clashes: { section: string; text: string }[];
  /** The sections of which the file had neither the heading nor a line. */
  removed: Set<string>;
  /** The sections whose heading is in the file now. */
  headed: Set<string>;
  /** Whether the file had any line of Omi's. */
  recognised: boolean;
  /** The lines that the person removed or edited and Omi does not give now. It may give them again. */
  dormant: Line[];
}

/** One line of Omi's draft, with what it was last time and what the file has for it, if anything. */
interface Versions {
  now: TextLine;
  was?: Line;
  line?: TextLine;
}

/** The three versions of a body, lined up. Headings are lines too, so a line is found under any heading. */
function lineUp(body: string, base: Line[], dormant: Line[], draft: TextLine[]) {
  const keys = new Set(base.map(({ key }) => key));
  const file = linesOfBody(body, (key) => keys.has(key));
  const woken = wake(
    dormant,
    draft.filter(({ key }) => !keys.has(key)),
  );
  const inDraft = matchWithOmi(
    base,
    draft.filter((now) => !woken.has(now)),
  );
  const earlier = new Map(Array.from(inDraft, ([was, now]) => [now, was]));

  // The person may have been first with a line that is new in Omi.
  const wording = (line: Line): string => `${piece(line, WHO).digest} ${line.key}`;
  const unknown = groupBy(
    file.lines.filter((line) => !keys.has(line.key)),
    wording,
  );
  const first = new Map(
    draft.map((now) => [now, earlier.has(now) ? undefined : unknown.get(wording(now))?.shift()]),
  );
  const taken = new Set(first.values());
  const inFile = matchWithFile(
    base,
    file.lines.filter((line) => !taken.has(line)),
  );

  for (const line of inFile.values()) taken.add(line);
  const leftOver = matchAnywhere(
    [...woken.values()],
    file.lines.filter((line) => !taken.has(line)),
  );

  const versions = draft.map((now): Versions => {
    const was = earlier.get(now) ?? woken.get(now);
    return { now, was, line: first.get(now) ?? (was && (inFile.get(was) ?? leftOver.get(was))) };
  });
  return { file, versions, inDraft, inFile };
}

/** The dormant lines that Omi gives again. One of many alike, such as "Yeah.", cannot be told from a new one. */
function wake(dormant: Line[], news: TextLine[]): Map<TextLine, Line> {
  const byKey = groupBy(news, ({ key }) => key);
  return new Map(
    dormant.flatMap((was) => {
      const [now, twin] = byKey.get(was.key) ?? [];
      return now && !twin ? [[now, Object.assign(was, { section: now.section })]] : [];
    }),
  );
}

/** Brings the difference between `base` and `draft`, Omi's lines then and now, into a body. */
export function mergeBody({ body, base, dormant, draft }: Start): MergedBody {
  const { file, versions, inDraft, inFile } = lineUp(body, base, dormant, draft);
  const withheld = findWithheld(base, draft, inDraft, inFile);
  const found = new Map(
    Array.from(
      groupBy(base, ({ section }) => section),
      ([name, olds]) => [name, olds.flatMap((was) => inFile.get(was) ?? [])],
    ),
  );
  const removed = new Set([...found.keys()].filter((name) => found.get(name)?.length === 0));

  const layout = new Layout(file, [...inFile.values(), ...versions.flatMap(({ line }) => line ?? [])]);
  const given = new Set(versions.map(({ was }) => was));
  const asleep = dormant.filter((was) => !given.has(was));
  for (const was of base.filter((line) => !given.has(line))) {
    const line = inFile.get(was);
    if (line && signature(was) === signature(line)) layout.drop(line);
    else if (!isHeading(was) && !removed.has(was.section)) asleep.push(was);
  }
  const clashes: MergedBody["clashes"] = [];
  for (const [name, all] of groupBy(versions, ({ now }) => now.section)) {
    const section = removed.has(name) ? all.filter(({ line }) => line) : all;
    const order = removed.has(name) ? STAY : orderOf(section, found.get(name) ?? []);
    if (!removed.has(name)) layout.beginSection(found.get(name) ?? []);
    for (const text of mergeSection(section, order, layout, withheld)) clashes.push({ section: name, text });
  }
  const recognised = [...inFile].some(([was, line]) => !isHeading(was) && was.key === line.key);
  return { ...layout.print(draft), clashes, removed, recognised, dormant: asleep };
}

/** The table of the merge, line by line. Yields Omi's lines that clash. */
function* mergeSection(
  section: Versions[],
  order: Order,
  layout: Layout,
  withheld: Withheld,
): Generator<string> {
  let itemIsGone = false;
  for (const { now, was, line } of section) {
    if (now.kind === "item") itemIsGone = Boolean(was && !line);
    if (!line) {
      const isRemoved = was ? !withheld.joined.has(was) : now.kind === "detail" && itemIsGone;
      const text = isRemoved ? undefined : newLine(now, withheld);
      if (text) layout.add(now, text);
      continue;
    }
    const { text, clash } =
      was && !isHeading(was) ? mergeLine(was, line, now, withheld) : { text: line.text };
    layout.rewrite(line, { text, now, was });
    if (order.moved.has(line)) layout.move(line, now);
    layout.goBelow(order.anchors.get(line));
    // Two wordings of a summary can stand side by side. A turn or a task cannot stand twice.
    if (clash && now.kind === "prose") layout.add(now, clash);
    else if (clash) yield clash;
  }
}

/** Who moved which of a section's lines. One that the person moved is in neither, and stays where it is. */
interface Order {
  /** Those that Omi alone has moved. */
  moved: Set<TextLine>;
  /** For those that nobody has moved, the line under which Omi's next ones go. */
  anchors: Map<TextLine, TextLine>;
}

const STAY: Order = { moved: new Set(), anchors: new Map() };

/** `before` is the file's lines that were Omi's in this section, in the order that Omi gave them. */
function orderOf(section: Versions[], before: TextLine[]): Order {
  const name = section[0]?.now.section;
  const lines = section.flatMap(({ line }) => line ?? []);
  const unmovedIn = (order: TextLine[]): Set<TextLine> => {
    const present = new Set(order);
    const same = common(
      before.filter((line) => present.has(line)),
      order,
      (line) => line,
    );
    return new Set(same.map(([line]) => line));
  };
  const inFileOrder = lines.toSorted((left, right) => left.number - right.number);
  const olds = new Set(before);
  const byOmi = unmovedIn(lines.filter((line) => olds.has(line)));
  const byPerson = unmovedIn(inFileOrder.filter((line) => olds.has(line)));
  const home = before[0]?.section ?? name;

  const order: Order = { moved: new Set(), anchors: new Map() };
  for (const { now, was, line } of section) {
    if (!line || (was && isHeading(was))) continue;
    // A task that was filed under another heading, such as "Done", draws no new ones after it.
    const isAway = line.section !== home && (!was || now.kind === "item" || now.kind === "detail");
    if (was && was.section !== name) order.moved.add(line);
    else if (isAway || (olds.has(line) && !byPerson.has(line))) continue;
    else if (was && !byOmi.has(line)) order.moved.add(line);
    else order.anchors.set(line, line);
  }
  const last = [...order.anchors.keys()].at(-1);
  const lowest = inFileOrder.findLast((line) => line.section === last?.section && !order.moved.has(line));
  if (last && lowest) order.anchors.set(last, lowest);
  return order;
}
