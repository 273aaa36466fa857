import { TEMPLATE_FIELDS } from "../note/path.ts";
import { pathNames } from "./parsers.ts";
import { Invalid, type Parser } from "./reader.ts";

const KNOWN = `The fields are ${TEMPLATE_FIELDS.map((field) => `{${field}}`).join(", ")}.`;

export const pathTemplate: Parser<string> = (value) => {
  const names = pathNames(value.trim().replace(/\.md$/i, ""));
  const path = template(names.join("/"));
  if (names.includes("..")) throw new Invalid('holds "..". Notes stay inside the output folder.');
  if (!path.includes("{"))
    throw new Invalid(`holds no field, so every note would have the same name. ${KNOWN}`);
  return path;
};

/** Takes `a, b`, `#a #b` and `["a", "b"]` alike. */
export const tagTemplates: Parser<string[]> = (value) => {
  const tags = value.split(/[,;#]/).map((tag) => template(tag.replace(/^[\s"'[]+|[\s"'\]]+$/g, "")));
  return [...new Set(tags.filter(Boolean))];
};

function template(typed: string): string {
  const text = typed.replace(/\{\s*(\w+)\s*\}/g, (_, field: string) => `{${field.toLowerCase()}}`);
  const rest = TEMPLATE_FIELDS.reduce((rest, field) => rest.replaceAll(`{${field}}`, ""), text);
  const unknown = rest.match(/\{[^{}/]*\}?|\}/g);
  if (unknown) throw new Invalid(`holds an unknown field: ${unknown.join(", ")}. ${KNOWN}`);
  return text;
}
