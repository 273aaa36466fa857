import { homedir } from "node:os";
import { resolve } from "node:path";
import { SECOND } from "../base/time.ts";
import { TEMPLATE_FIELDS } from "../note/path.ts";
import { unquoted } from "./dotenv.ts";
import { COMMENT_AS_VALUE, Invalid, type Parser } from "./reader.ts";

// No message here repeats a value that can hold a secret, and that includes every URL.

export const text: Parser<string> = (value) => value.trim();

export const localPath: Parser<string> = (value) => resolve(value.trim().replace(/^~(?=\/|$)/, homedir()));

export function choice<const T extends string>(choices: readonly T[]): Parser<T> {
  return (value) => {
    const chosen = choices.find((choice) => choice === value.trim().toLowerCase());
    if (!chosen) throw new Invalid(`is "${value.trim()}". Use one of: ${choices.join(", ")}.`);
    return chosen;
  };
}

/** A list of names, in the order typed. `Action items` and `action-items` both mean `action_items`. */
export function choices<const T extends string>(known: readonly T[]): Parser<T[]> {
  return (value) => {
    let list = value.toLowerCase();
    for (const name of known) list = list.replace(new RegExp(name.replaceAll("_", "[\\s_-]*"), "g"), name);
    const names = list.split(/[\s,;"'“”[\]]+/).filter((name) => name && name !== "none");
    const isKnown = (name: string): name is T => known.some((choice) => choice === name);
    if (names.every(isKnown)) return [...new Set(names)];
    const unknown = names.filter((name) => !isKnown(name));
    throw new Invalid(`holds "${unknown.join(", ")}". Use any of: ${known.join(", ")}.`);
  };
}

export function allOrSomeOf<const T extends string>(known: readonly T[]): Parser<T[]> {
  return (value) => (/^all$/i.test(value.trim()) ? [...known] : choices(known)(value));
}

export function atLeastOneOf<const T extends string>(known: readonly T[]): Parser<T[]> {
  return (value) => {
    const names = choices(known)(value);
    if (names.length === 0) throw new Invalid(`names nothing. Use at least one of: ${known.join(", ")}.`);
    return names;
  };
}

const TAG_LEVEL = /^[\p{L}\p{M}\p{N}\p{Extended_Pictographic}\p{Emoji_Modifier}\p{Join_Control}_-]+$/u;

/** One Obsidian tag, typed with or without its `#`. */
export const tag: Parser<string> = (value) => {
  const name = value.trim().replace(/^#/, "");
  if (name.split("/").every((level) => TAG_LEVEL.test(level)) && !/^\d+$/.test(name)) return `#${name}`;
  throw new Invalid(
    `is "${value.trim()}", which is no Obsidian tag. Give one tag, such as #task: letters, digits, _, - and /, and not digits alone.`,
  );
};

export const yesOrNo: Parser<boolean> = (value) => {
  if (/^(true|yes|on|1)$/i.test(value.trim())) return true;
  if (/^(false|no|off|0)$/i.test(value.trim())) return false;
  throw new Invalid(`is "${value.trim()}". Use true or false.`);
};

export function wholeNumber(least: number, most: number): Parser<number> {
  return (value) => {
    const number = /^\+?\d+$/.test(value.trim()) ? Number(value) : Number.NaN;
    if (number >= least && number <= most) return number;
    throw new Invalid(`is "${value.trim()}". Use a whole number from ${least} to ${most}.`);
  };
}

/** Typed in seconds, and returned in milliseconds. */
export function seconds(least: number, most: number): Parser<number> {
  return (value) => wholeNumber(least, most)(value) * SECOND;
}

export const webAddress: Parser<URL> = (value) => {
  const address = value.trim();
  if (/^https?:\/\//i.test(address) && URL.canParse(address)) return new URL(address);
  throw new Invalid("is not a web address. It must begin with https:// or http://.");
};

export const folderAddress: Parser<URL> = (value) => {
  const url = webAddress(value);
  if (url.hostname === "your-webdav-server.com")
    throw new Invalid(
      "is still the example's placeholder. For Nextcloud, `omi-sync setup` finds it, or copy it from Files settings: https://HOST/remote.php/dav/files/USER_ID/.",
    );
  url.username = "";
  url.password = "";
  url.hash = "";
  url.pathname = url.pathname.replace(/\/*$/, "/");
  return url;
};

export const proxyAddress: Parser<string> = (value) => {
  if (/^\s*socks\w*:\/\//i.test(value))
    throw new Invalid("is a SOCKS proxy, which is not supported. Use an HTTP proxy.");
  if (/[#/?].*@/.test(value.replace(/^\s*\w+:\/\//, "")))
    throw new Invalid("has a #, / or ? in its login. Write %23 for #, %2F for / and %3F for ?.");
  return webAddress(value.includes("://") ? value : `http://${value.trim()}`).href;
};

export const omiKey: Parser<string> = (value) => {
  const typed = unquoted(value).trim();
  const key = typed.replace(/^bearer\s+/i, "");
  const remedy = "Make a key in the Omi app under Settings → Developer; it begins with omi_dev_.";
  if (/^omi_dev_(x+|\.\.\.|…)$/i.test(key))
    throw new Invalid(`is still the example's placeholder. ${remedy}`);
  if (key.startsWith("omi_mcp_"))
    throw new Invalid(`is an MCP key (omi_mcp_…), which is for another API. ${remedy}`);
  if (!/^[!-~]+$/.test(key))
    throw new Invalid("holds a space or a character that no key has. Copy the key again.");
  return key;
};

/** Refuses a placeholder before it is sent: the server would count it as a failed login. */
export const credential: Parser<string> = (value) => {
  if (!/^\s*<?your[-_ ](username|(app[-_ ])?password)>?\s*$/i.test(value)) return value;
  throw new Invalid("is still the example's placeholder. Put in your own, or run `omi-sync setup`.");
};

export const token: Parser<string> = (value) => {
  if (/^\s*#.*\S\s+\S/.test(value)) throw new Invalid(COMMENT_AS_VALUE);
  if (value.trim().length >= 16) return value.trim();
  throw new Invalid("is too short. Use at least 16 characters, such as the output of: openssl rand -hex 16");
};

/** "a/b", with no outer slashes. */
export const remoteFolder: Parser<string> = (value) => {
  if (value.includes("://"))
    throw new Invalid("is a web address. Give only the folder below WEBDAV_URL, such as /Notes/Omi.");
  const names = pathNames(value);
  if (names.includes(".."))
    throw new Invalid('holds "..". Give a folder below WEBDAV_URL, such as /Notes/Omi.');
  return names.join("/");
};

function pathNames(value: string): string[] {
  const names = value.trim().split(/[/\\]/);
  return names.filter((name) => name !== "" && name !== ".");
}

const KNOWN_FIELDS = `The fields are ${TEMPLATE_FIELDS.map((field) => `{${field}}`).join(", ")}.`;

export const pathTemplate: Parser<string> = (value) => {
  const names = pathNames(value.trim().replace(/\.md$/i, ""));
  const path = template(names.join("/"));
  if (names.includes("..")) throw new Invalid('holds "..". Notes stay inside the output folder.');
  if (!path.includes("{"))
    throw new Invalid(`holds no field, so every note would have the same name. ${KNOWN_FIELDS}`);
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
  if (unknown) throw new Invalid(`holds an unknown field: ${unknown.join(", ")}. ${KNOWN_FIELDS}`);
  return text;
}
