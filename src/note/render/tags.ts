import { fillTemplate, foldPath, type PathFields } from "../path.ts";

const NOT_IN_A_TAG = /[^\p{L}\p{M}\p{N}_]+/gu;

/** Each template filled in and made a valid Obsidian tag. A level that comes out empty is skipped. */
export function noteTags(templates: string[], fields: PathFields, timeZone: string): string[] {
  const tags = templates
    .map((template) => fillTemplate(template, fields, timeZone).map(tagLevel).filter(Boolean).join("/"))
    .filter(Boolean)
    // Obsidian takes digits alone for a number.
    .map((tag) => (/^\p{N}+$/u.test(tag) ? `_${tag}` : tag));
  // It also ignores letter case.
  return tags.filter((tag, index) => tags.findIndex((other) => foldPath(other) === foldPath(tag)) === index);
}

function tagLevel(text: string): string {
  return text
    .normalize("NFC")
    .replace(/['’]|\p{Variation_Selector}|\p{Me}/gu, "")
    .replace(NOT_IN_A_TAG, "-")
    .replace(/^-|-$/g, "");
}
