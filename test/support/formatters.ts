import MarkdownIt from "markdown-it";
import { format } from "prettier";
import { remark } from "remark";
import remarkFrontmatter from "remark-frontmatter";
import remarkGfm from "remark-gfm";
import { bodyOf } from "./notes.ts";

const prettier = (options: object) => (note: string) => format(note, { parser: "markdown", ...options });
const withRemark = (settings: object) => async (note: string) =>
  String(await remark().data("settings", settings).use(remarkFrontmatter).use(remarkGfm).process(note));

/** Real programs that parse a note and print it again. */
export const FORMATTERS: Record<string, (note: string) => Promise<string>> = {
  "no formatter": async (note) => note,
  Prettier: prettier({}),
  "Prettier with wrapping": prettier({ proseWrap: "always", printWidth: 40, tabWidth: 4 }),
  "Prettier with unwrapping": prettier({ proseWrap: "never" }),
  remark: withRemark({}),
  "remark with other marks": withRemark({
    ...{ bullet: "+", bulletOrdered: ")", incrementListMarker: false, listItemIndent: "tab" },
    ...{ emphasis: "_", strong: "_", fence: "~", rule: "_", setext: true, closeAtx: true },
  }),
};

const renderer = new MarkdownIt({ linkify: true });

/** A note's body as a reader sees it. */
export function rendered(note: string) {
  return renderer
    .render(bodyOf(note))
    .replace(/\s+/g, " ")
    .replace(/ ?(<\/?(?:li|p|ul|ol)>) ?/g, "$1");
}
