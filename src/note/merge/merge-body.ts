import { groupBy } from "../../base/group-by.ts";
import type { Start } from "./base.ts";
import { type BlockDigest, isHeading, signature, type TextBlock, wording } from "./block.ts";
import { Layout } from "./layout.ts";
import { matchAnywhere, matchWithFile, matchWithOmi } from "./match.ts";
import { mergeBlock } from "./merge-block.ts";
import { common } from "./pairing.ts";
import { readFile } from "./read-file.ts";
import { recut } from "./recut.ts";

export interface MergedBody {
  text: string;
  /** Omi's blocks as they were merged: the base of the next merge. */
  draft: TextBlock[];
  /** Omi's blocks that did not get in, because the person changed the same words. */
  clashes: { section: string; text: string }[];
  /** The sections of which the file had neither the heading nor a block. */
  removed: Set<string>;
  /** The sections whose heading is in the file now. */
  headed: Set<string>;
  /** Whether the file had any block of Omi's. */
  recognised: boolean;
  /** The blocks that the person removed or edited and Omi does not give now. It may give them again. */
  retired: BlockDigest[];
}

/** One block of Omi's draft, with what it was last time and what the file has for it, if anything. */
interface Versions {
  now: TextBlock;
  was?: BlockDigest;
  mine?: TextBlock;
}

/** Brings the difference between `base` and `draft`, Omi's blocks then and now, into a body. */
export function mergeBody(start: Start): MergedBody {
  const { file, draft, versions, inFile, kept, excluded } = lineUp(start);
  const before = groupBy(start.base, ({ section }) => section);
  const found = (name: string): TextBlock[] =>
    before.get(name)?.flatMap((was) => inFile.get(was) ?? []) ?? [];
  const removed = new Set([...before.keys()].filter((name) => found(name).length === 0));
  const stillGiven = versions.flatMap(({ mine }) => mine ?? []);
  const layout = new Layout(file, stillGiven);

  const given = new Set(versions.map(({ was }) => was));
  const retired = start.retired.filter((was) => !given.has(was));
  for (const was of start.base.filter((block) => !given.has(block) && !kept.has(block))) {
    const mine = inFile.get(was);
    if (mine && signature(was) === signature(mine)) layout.drop(mine);
    else if (!isHeading(was) && !removed.has(was.section)) retired.push(was);
  }

  const clashes = [...excluded]
    .filter(([{ section }, isWorthACopy]) => isWorthACopy && !removed.has(section))
    .map(([{ section, markdown }]) => ({ section, text: markdown.text }));
  for (const [name, all] of groupBy(versions, ({ now }) => now.section)) {
    if (!removed.has(name)) layout.beginSection(found(name));
    if (outlineOf(before.get(name) ?? []) === outlineOf(all.map(({ now }) => now))) continue;
    const section = removed.has(name) ? all.filter(({ mine }) => mine) : all;
    const order = removed.has(name) ? STAY : orderOf(section, found(name), layout);
    for (const text of mergeSection(section, order, layout)) clashes.push({ section: name, text });
  }
  const recognised = [...inFile].some(([was, mine]) => !isHeading(was) && was.key === mine.key);
  return { ...layout.print(draft), draft, clashes, removed, recognised, retired };
}

/** The three versions of a body, lined up. Headings are blocks too, so a block is found under any heading. */
function lineUp({ body, base, retired, draft: given, unsent }: Start) {
  const file = readFile(body, base);
  const keys = new Set(base.map(({ key }) => key));
  const isNew = ({ key }: TextBlock): boolean => !keys.has(key);
  const returning = returningIn(given.filter(isNew), retired);
  const others = given.filter((now) => !returning.has(now));
  const guess = matchWithOmi(base, others);

  // The person may have been first with a block that is new in Omi.
  const free = new Set(file.blocks.filter(({ section }) => !unsent.has(section)));
  const typed = groupBy([...free].filter(isNew), (mine) => wording(mine).digest);
  const paired = new Set(guess.values());
  const first = new Map(
    given.map((now) => [now, paired.has(now) ? undefined : typed.get(wording(now).digest)?.shift()]),
  );
  for (const mine of first.values()) if (mine) free.delete(mine);
  const inFile = matchWithFile(base, [...free]);
  for (const mine of inFile.values()) free.delete(mine);
  const leftOver = matchAnywhere([...returning.values()], [...free]);

  const { replacements, pairs, kept, excluded } = recut(base, others, guess, inFile);
  const draft = given.flatMap((now) => replacements.get(now) ?? now);
  const olds = base.filter((was) => !kept.has(was));
  const news = draft.filter((now) => !returning.has(now) && !excluded.has(now));
  const inDraft = replacements.size === 0 ? guess : matchWithOmi(olds, news, pairs);
  const earlier = new Map([...Array.from(inDraft, ([was, now]) => [now, was] as const), ...returning]);
  const versions = draft
    .filter((now) => !excluded.has(now))
    .map((now): Versions => {
      const was = earlier.get(now);
      return { now, was, mine: first.get(now) ?? (was && (inFile.get(was) ?? leftOver.get(was))) };
    });
  return { file, draft, versions, inFile, kept, excluded };
}

/** The retired blocks that Omi gives again. One of many alike, such as "Yeah.", cannot be told from a new one. */
function returningIn(news: TextBlock[], retired: BlockDigest[]): Map<TextBlock, BlockDigest> {
  const byKey = groupBy(news, ({ key }) => key);
  return new Map(
    retired.flatMap((was) => {
      const [now, another] = byKey.get(was.key) ?? [];
      return now && !another ? [[now, Object.assign(was, { section: now.section, shape: now.shape })]] : [];
    }),
  );
}

/** Equal for two versions of a section that render alike. */
function outlineOf(blocks: BlockDigest[]): string {
  return blocks.map((block) => `${signature(block)} ${block.shape} ${block.spaced}`).join();
}

/** The table of the merge, block by block. Yields Omi's blocks that clash. */
function* mergeSection(section: Versions[], order: Order, layout: Layout): Generator<string> {
  let itemIsGone = false;
  for (const { now, was, mine } of section) {
    if (now.kind === "item") itemIsGone = Boolean(was && !mine);
    if (!mine) {
      if (!was && !(now.kind === "detail" && itemIsGone)) layout.add(now);
      continue;
    }
    const { markdown, clash } =
      was && !isHeading(was) ? mergeBlock(was, mine, now) : { markdown: mine.markdown };
    // Two wordings of a summary can stand side by side. A turn or a task cannot stand twice.
    const standsBeside = clash !== undefined && now.kind === "prose";
    const isInOmisOrder = !standsBeside && (order.moved.has(mine) || order.anchors.has(mine));
    const isReshaped = markdown !== mine.markdown && was?.shape !== now.shape;
    layout.rewrite(mine, { markdown, isReshaped, now: isInOmisOrder ? now : undefined });
    if (order.moved.has(mine)) layout.move(mine, now);
    layout.goBelow(order.anchors.get(mine));
    if (standsBeside) layout.add(now);
    else if (clash) yield clash;
  }
}

/** Who moved which of a section's blocks. One that the person moved is in neither, and stays where it is. */
interface Order {
  /** Those that Omi alone has moved. */
  moved: Set<TextBlock>;
  /** For those that nobody has moved, the block under which Omi's next ones go. */
  anchors: Map<TextBlock, TextBlock>;
}

const STAY: Order = { moved: new Set(), anchors: new Map() };

/** `before` is the file's blocks that were Omi's in this section, in the order that Omi gave them. */
function orderOf(section: Versions[], before: TextBlock[], layout: Layout): Order {
  const name = section[0]?.now.section;
  const blocks = section.flatMap(({ mine }) => mine ?? []);
  const olds = new Set(before);
  const unmovedIn = (order: TextBlock[]): Set<TextBlock> => {
    const present = new Set(order);
    const same = common(
      before.filter((block) => present.has(block)),
      order.filter((block) => olds.has(block)),
      (block) => block,
    );
    return new Set(same.map(([block]) => block));
  };
  const inFileOrder = blocks.toSorted((left, right) => layout.placeOf(left) - layout.placeOf(right));
  const [byOmi, byPerson] = [unmovedIn(blocks), unmovedIn(inFileOrder)];
  const home = before[0]?.section ?? name;

  const order: Order = { moved: new Set(), anchors: new Map() };
  for (const { now, was, mine } of section) {
    if (!mine || (was && isHeading(was))) continue;
    // A task that was filed under another heading, such as "Done", draws no new ones after it.
    const isAway = mine.section !== home && (!was || now.kind === "item" || now.kind === "detail");
    if (was && was.section !== name) order.moved.add(mine);
    else if (isAway || (olds.has(mine) && !byPerson.has(mine))) continue;
    else if (was && !byOmi.has(mine)) order.moved.add(mine);
    else order.anchors.set(mine, mine);
  }
  const last = [...order.anchors.keys()].at(-1);
  const lowest = inFileOrder.findLast((block) => block.section === last?.section && !order.moved.has(block));
  if (last && lowest) order.anchors.set(last, lowest);
  return order;
}
