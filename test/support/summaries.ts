// Summaries of every usual shape, and the ways in which Omi changes them. All from one seeded source of chance.

import type { Random } from "../../testbed/simulation/random.ts";

const VOCABULARY =
  `Dana Ben Noor sends orders lays checks paints measures the a new old oak tiles grout quote worktop
  sink floor wall budget invoice by Friday Monday before after with for kitchen garden 400 12:30 2026. it's
  **urgent** _maybe_ \`code\` a_b 2*3 Q&A [draft] dana@example.com https://example.com/a_b – 5%`.split(/\s+/);

const several = <T>(random: Random, most: number, make: (n: number) => T) =>
  Array.from({ length: 1 + random.below(most) }, (_, n) => make(n));

/** It opens with a plain word, so that it is never taken for a mark of Markdown's. */
function sentence(random: Random, most = 9) {
  return [random.pick(VOCABULARY.slice(0, 25)), ...several(random, most, () => random.pick(VOCABULARY))].join(
    " ",
  );
}

const wrapped = (random: Random, indent: string) =>
  random.below(100) < 30 ? `${sentence(random)}\n${indent}${sentence(random, 3)}` : sentence(random);

function list(random: Random, indent = "", depth = 0): string {
  const [bullet, gap] = [
    random.pick(["-", "-", "*", "1."]),
    depth === 0 && random.below(100) < 20 ? "\n\n" : "\n",
  ];
  const extra = bullet !== "1." && random.below(100) < 30 ? "  " : "";
  return several(random, 4, (n) => {
    const marker = `${bullet.replace("1", `${n + 1}`)} `;
    const inner = indent + " ".repeat(marker.length);
    const children = depth < 2 && random.below(100) < 25 ? `\n${list(random, inner + extra, depth + 1)}` : "";
    return indent + marker + wrapped(random, inner) + children;
  }).join(gap);
}

function table(random: Random) {
  const columns = 2 + random.below(2);
  const row = (cell: () => string) => `| ${Array.from({ length: columns }, cell).join(" | ")} |`;
  const words = () => row(() => sentence(random, 2));
  return [words(), row(() => random.pick(["---", "---", ":-:", "--:"])), ...several(random, 3, words)].join(
    "\n",
  );
}

const SHAPES = [
  (random: Random) => wrapped(random, ""),
  (random: Random) => `## ${sentence(random, 2)}`,
  (random: Random) => `## ${sentence(random, 2)}\n${list(random)}`,
  (random: Random) => `> ${sentence(random)}`,
  (random: Random) => `\`\`\`\n${sentence(random)}\n\n- ${sentence(random)}\n\`\`\``,
  (random: Random) => `**${random.pick(["Budget", "Next"])}:** ${sentence(random)}`,
  (random: Random) => `${sentence(random)} here:\n\n${list(random)}`,
  (random: Random) => `${sentence(random)} here:\n\n${list(random)}`,
  table,
  table,
];

/** A summary's top-level parts. Joined by blank lines, they are its Markdown. */
export function summaryParts(random: Random): string[] {
  return [
    random.pick([list, table, SHAPES[0]])(random),
    ...several(random, 3, () => random.pick(SHAPES)(random)),
  ];
}

/** Omi rewrites all of it, a part, a line or a word. */
export function changedSummary(random: Random, parts: string[]): string[] {
  if (random.below(100) < 20) return summaryParts(random);
  const at = random.below(parts.length);
  const lines = parts[at].split("\n");
  const n = random.below(lines.length);
  const withLine = (...line: string[]) => parts.with(at, lines.toSpliced(n, 1, ...line).join("\n"));
  const [bullet] = /^ *[-*] /.exec(lines[n]) ?? [];
  const changed = random.pick([
    () => parts.with(at, random.pick(SHAPES)(random)),
    () => parts.toSpliced(at + 1, 0, random.pick(SHAPES)(random)),
    () => (at > 0 ? parts.toSpliced(at, 1) : parts),
    () => [parts[0], ...parts.slice(1).reverse()],
    () => withLine(lines[n].replace(/\b[a-z]{3,}\b/i, random.pick(["slate", "Tom", "cheap and good"]))),
    () => (bullet ? withLine(bullet + sentence(random)) : parts),
    () => (bullet ? withLine(bullet + sentence(random), lines[n]) : parts),
    () => (bullet && lines[n + 1]?.startsWith(bullet) ? withLine() : parts),
    () => parts.with(at, parts[at].replace(/^[-*] (.*)$(?!\n )/gm, "1. $1")),
  ])();
  return `${changed}` === `${parts}` || random.below(100) < 30 ? changedSummary(random, changed) : changed;
}

/** The same, but never much shorter: a summary that shrinks to a quarter is kept in a copy, by design. */
export function changedNotShrunk(random: Random, parts: string[]): string[] {
  const changed = changedSummary(random, parts);
  return changed.join().length < parts.join().length / 2.5 ? changedNotShrunk(random, parts) : changed;
}
