import type * as z from "zod/mini";
import { decodeText } from "../../base/encoding.ts";
import { Stopped } from "../../base/failure.ts";
import { count } from "../../base/text.ts";
import { JsonReader, type JsonValue } from "../../omi/json-reader.ts";
import { MAX_DEPTH, MAX_VALUE_BYTES, refusal, Unusable } from "./refusal.ts";
import { readText } from "./text.ts";

export const CONVERSATIONS = "conversations[]";

export interface ReadContext {
  stop: AbortSignal;
  /** Told the share of the file that has been read, from 0 to 1. */
  onRead?(share: number): void;
}

/** The values at these paths, in the file's order. It throws unless the file is an export, and whole. */
export async function* readValues(
  file: string,
  paths: string[],
  context: ReadContext,
): AsyncGenerator<JsonValue> {
  const reader = new JsonReader(paths, {
    compact: true,
    maxValueBytes: MAX_VALUE_BYTES,
    maxDepth: MAX_DEPTH,
  });
  try {
    for await (const chunk of readText(file, (share) => context.onRead?.(share))) {
      if (context.stop.aborted) throw new Stopped();
      yield* reader.read(chunk);
    }
    if (reader.counts.size === 0) throw new Unusable("empty");
    if (!reader.isClosed) throw new Unusable("cut");
    if (!reader.counts.has(CONVERSATIONS)) throw new Unusable("object");
  } catch (error) {
    throw refusal(error, file, placeOf(reader));
  }
}

/** A minified file is one line, so the part is named too. */
function placeOf({ line, path, counts }: JsonReader): string {
  const [part] = /^\w{1,40}/.exec(path) ?? [];
  const after = `after ${count(counts.get(CONVERSATIONS) ?? 0, "conversation")}`;
  return [`line ${line}`, part && `in "${part}"`, after].filter(Boolean).join(", ");
}

/** Why a value is left out. It names a field, never what that holds: it goes into the log. */
export function problemWith({ path, number, line, bytes }: JsonValue, error?: z.core.$ZodError): string {
  const field = error?.issues[0]?.path.join(".");
  const why =
    bytes === undefined
      ? `is larger than the limit of ${MAX_VALUE_BYTES / 2 ** 20} MiB, not counting photos`
      : field
        ? `has no readable "${field}"`
        : "is not a valid JSON object";
  return `Entry ${number} of "${path.replace("[]", "")}", at line ${line}, ${why}.`;
}

const STRING_OR_NON_NUMBER = /("[^"\\]*(?:\\.[^"\\]*)*")|NaN|-?Infinity/g;

/** Undefined unless it is JSON. Older exports hold Python's NaN and Infinity, which are read as null. */
export function parseValue({ bytes }: JsonValue): unknown {
  const text = bytes ? decodeText(bytes) : "";
  for (const repair of [false, true]) {
    try {
      return JSON.parse(repair ? text.replace(STRING_OR_NON_NUMBER, (_, string = "null") => string) : text);
    } catch {
      // The parser's own error would quote the text.
    }
  }
  return undefined;
}
