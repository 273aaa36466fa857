import matter from "gray-matter";
import { isMap, isNode, isScalar, isSeq, type Node, type Pair, parseDocument, visit } from "yaml";
import type { KeyValue } from "./draft.ts";
import type { Span } from "./fingerprint.ts";
import { printKey } from "./render/print.ts";

export interface FrontMatter {
  /** The lines between the fences, each with its line end. */
  source: string;
  keys: Map<string, Key>;
  hasComments: boolean;
}

/** Its span runs from the name to the end of the value, and leaves out a comment after it. */
export interface Key extends Span {
  /** As typed, never as a number or a date. Undefined where replacing it would lose more than a value. */
  value: string | string[] | undefined;
}

/** "unreadable" is a conflict. "excessive" is too costly even to look at, and is left alone. */
export interface Trouble {
  trouble: "unreadable" | "excessive";
  reason: string;
}

const MAX_LENGTH = 2 * 2 ** 20;
/** gray-matter only cuts the file in two. Its own engines would run JavaScript, and read 01234 as a number. */
const SPLIT_ONLY = { engines: { yaml: () => ({}), javascript: () => ({}) } };

export const NO_KEYS: FrontMatter = { source: "", keys: new Map(), hasComments: false };

const unreadable = (reason: string): Trouble => ({ trouble: "unreadable", reason });

export function splitFrontMatter(text: string): { frontMatter: FrontMatter; body: string } | Trouble {
  const file = text.trimStart();
  if (!/^---[ \t]*\n/.test(file)) return unreadable("it does not begin with YAML front matter");
  const { matter: head, content: body } = matter(file, SPLIT_ONLY);
  // gray-matter takes any line that begins with --- for the closing fence, and the end of the file too.
  const fence = /^\n---([ \t]*\n|[ \t]*$)/.exec(file.slice("---".length + head.length));
  if (!fence) return unreadable("its front matter has no closing ---");
  if (head.length > MAX_LENGTH) return { trouble: "excessive", reason: "its front matter is over 2 MiB" };

  const frontMatter = parseKeys(`${head}\n`.replace(/^.*\n/, ""));
  if ("trouble" in frontMatter) return frontMatter;
  return { frontMatter, body: fence[1] === "\n" ? body : body.replace(/^[ \t]+\n?/, "") };
}

export function textOf({ keys }: FrontMatter, name: string): string | undefined {
  const value = keys.get(name)?.value;
  return typeof value === "string" ? value : undefined;
}

/**
 * Sets keys, or removes those given as undefined, and leaves every other character as it was typed.
 * A new key goes under the nearest one that comes before it in `order`.
 */
export function editKeys(
  { source, keys }: FrontMatter,
  changes: Map<string, KeyValue | undefined>,
  order: string[],
): string {
  const lineEnd = (at: number): number => source.indexOf("\n", at) + 1;
  const inOrder = [...changes].sort(([left], [right]) => order.indexOf(left) - order.indexOf(right));
  const splices = inOrder.map(([name, value]) => {
    const key = keys.get(name);
    const text = value === undefined ? "" : printKey(name, value);
    if (key) {
      const wholeLine = text === "" && source.slice(key.end, lineEnd(key.end)).trim() === "";
      return { start: key.start, end: wholeLine ? lineEnd(key.end) : key.end, text };
    }
    const above = order.slice(0, order.indexOf(name)).findLast((other) => keys.has(other));
    const start = above === undefined ? 0 : lineEnd(keys.get(above)?.end ?? 0);
    return { start, end: start, text: text && `${text}\n` };
  });
  return splices
    .sort((left, right) => left.start - right.start || left.end - right.end)
    .reduceRight((edited, { start, end, text }) => edited.slice(0, start) + text + edited.slice(end), source);
}

export function parseKeys(source: string): FrontMatter | Trouble {
  return readAsPrinted(source) ?? parseYaml(source);
}

const SCALAR = String.raw`"(?:[^"\\\p{C}]|\\["\\])*"|[\p{L}\d](?:[\p{L}\p{M}\p{N}_.,'()/&+?!-]|[ :](?![\s#:]))*`;
const AS_PRINTED = new RegExp(String.raw`(\w{1,100}):(?: (${SCALAR})|((?:\n  - (?:${SCALAR}))+))\n`, "uy");

/** Front matter that is still as we print it, which most is, reads many times faster without the parser. */
function readAsPrinted(source: string): FrontMatter | undefined {
  const unquoted = (typed: string): string => (typed.startsWith('"') ? JSON.parse(typed) : typed);
  const keys = new Map<string, Key>();
  for (let start = 0; start < source.length; start = AS_PRINTED.lastIndex) {
    AS_PRINTED.lastIndex = start;
    const [, name, one, list = ""] = AS_PRINTED.exec(source) ?? [];
    if (!name || keys.has(name)) return undefined;
    const value = one ? unquoted(one) : list.split("\n  - ").slice(1).map(unquoted);
    keys.set(name, { start, end: AS_PRINTED.lastIndex - 1, value });
  }
  return { source, keys, hasComments: false };
}

export function parseYaml(source: string): FrontMatter | Trouble {
  // The failsafe schema reads every value as text, so 01234 and "01234" are the same.
  const document = parseDocument(source, { schema: "failsafe", uniqueKeys: false, logLevel: "silent" });
  const map = document.contents;
  if (map === null && document.errors.length === 0)
    return { ...NO_KEYS, source, hasComments: source.trim() !== "" };
  if (document.errors.length > 0 || !isMap(map) || map.flow)
    return unreadable("its front matter is not valid YAML");
  try {
    document.toJS();
  } catch (error) {
    return /excessive/i.test(String(error))
      ? { trouble: "excessive", reason: "its YAML aliases expand without bound" }
      : unreadable("its front matter is not valid YAML");
  }

  const keys = new Map<string, Key>();
  for (const pair of map.items) {
    if (!isScalar(pair.key)) return unreadable("its front matter has a key that is not a name");
    const name = String(pair.key.value);
    if (keys.has(name)) return unreadable("its front matter has a key twice");
    const [start] = pair.key.range;
    const end = start + source.slice(start, endOf(pair)).trimEnd().length;
    keys.set(name, { start, end, value: plainValue(pair.value, source.slice(start, end)) });
  }
  const hasComments = Boolean(document.comment ?? document.commentBefore) || isCommented(map);
  return { source, keys, hasComments };
}

function endOf({ key, value }: Pair): number | undefined {
  const last = isSeq(value) && !value.flow ? value.items.at(-1) : value;
  return [last, key].find(isNode)?.range?.[1];
}

function plainValue(node: unknown, typed: string): Key["value"] {
  if (isScalar(node)) return node.commentBefore ? undefined : String(node.value ?? "");
  if (!isSeq(node) || !node.items.every(isScalar) || (typed.includes("#") && isCommented(node)))
    return undefined;
  return node.items.map((item) => String(item.value ?? ""));
}

function isCommented(root: Node): boolean {
  const comments: unknown[] = [];
  visit(root, { Node: (_, node) => void comments.push(node.comment, node.commentBefore) });
  return comments.some(Boolean);
}
