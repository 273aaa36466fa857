import { readFileSync } from "node:fs";
import { decodeText } from "../base/encoding.ts";
import { codeOf } from "../base/failure.ts";

/** Values by name. None is empty. */
export type Environment = Map<string, string>;

/** Thrown by a parser: what is wrong with the value and what to do, to follow the setting's name. */
export class Invalid extends Error {}

export type Parser<T> = (value: string) => T;

/** What to do about a required setting that is not set. */
const REQUIRED = {
  OMI_API_KEY:
    "Run `omi-sync setup`, or make a key in the Omi app under Settings → Developer and put it in .env.",
  WEBDAV_URL:
    "For Nextcloud, `omi-sync setup` finds it, or copy it from Files settings: https://HOST/remote.php/dav/files/USER_ID/. To write to a folder on this machine, set LOCAL_DIR.",
  WEBDAV_USER: "Set it to your login name on the WebDAV server.",
  WEBDAV_PASS: "Set it to your password; for Nextcloud, an app password.",
  HTTP_TOKEN: "HTTP_PORT needs one of at least 16 characters, such as the output of: openssl rand -hex 16",
};

export const COMMENT_AS_VALUE =
  "begins with #, like a comment. Docker takes a comment after an empty value for the value: put it on a line of its own.";

export const isComment = (value: string): boolean => /^\s*#+(\s|$)/.test(value);

/** Reads settings one by one and collects what is wrong, so that all of it is reported at once. */
export class SettingsReader {
  readonly problems: string[] = [];
  /** The names that were looked up, whether they are set or not. */
  readonly names = new Set<string>();
  readonly #environment: Environment;

  constructor(environment: Environment) {
    this.#environment = environment;
  }

  has(name: string): boolean {
    this.names.add(name);
    return this.#environment.has(name);
  }

  optional<T>(name: string, parse: Parser<T>): T | undefined {
    const value = this.#environment.get(name) ?? "";
    try {
      return this.has(name) ? parse(value) : undefined;
    } catch (error) {
      if (!(error instanceof Invalid)) throw error;
      const isTag = /_TAGS?$/.test(name) && !isComment(value);
      const isStrayComment = value.trim().startsWith("#") && !isTag;
      this.problems.push(`${name} ${isStrayComment ? COMMENT_AS_VALUE : error.message}`);
      return undefined;
    }
  }

  required<T>(name: keyof typeof REQUIRED, parse: Parser<T>): T | undefined {
    if (!this.has(name)) this.problems.push(`${name} is not set. ${REQUIRED[name]}`);
    return this.optional(name, parse);
  }

  /** A required setting that can also come from the file that `NAME_FILE` points to. */
  secret<T>(name: keyof typeof REQUIRED, parse: Parser<T>): T | undefined {
    const [isSet, file] = [this.has(name), `${name}_FILE`];
    if (!this.has(file)) return this.required(name, parse);
    if (isSet) this.problems.push(`${name} and ${file} are both set. Remove one of them.`);
    return this.optional(file, (path) => parse(fileContent(path)));
  }
}

/** One of the functions in settings.ts. */
export type Group<T> = (read: SettingsReader) => T | undefined;

/** The group if all of its own settings are right, whatever is wrong with the others. */
export function ifValid<T>(environment: Environment, group: Group<T>): T | undefined {
  const read = new SettingsReader(environment);
  const settings = group(read);
  return read.problems.length === 0 ? settings : undefined;
}

export function fileContent(path: string): string {
  let content: string;
  try {
    content = decodeText(readFileSync(path.trim())).trim();
  } catch (error) {
    // The value is not repeated: people paste the secret itself here.
    throw new Invalid(
      `names a file that cannot be read (${codeOf(error)}). Check the path and its permissions.`,
    );
  }
  if (!content) throw new Invalid("names an empty file. Put the value into it.");
  return content;
}
