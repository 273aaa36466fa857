import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { pipeline } from "node:stream";
import { buffer } from "node:stream/consumers";
import { createGunzip } from "node:zlib";
import type * as z from "zod/mini";
import { decodeText, wideEncoding } from "../../base/encoding.ts";
import { codeOf, Failure, Stopped } from "../../base/failure.ts";
import { count } from "../../base/text.ts";
import { BadJson, JsonReader, type JsonValue } from "../../omi/json-reader.ts";

export const CONVERSATIONS = "conversations[]";
/** Omi's database nests 20 deep at most. The size is that of one conversation, without photos and indentation. */
const LIMITS = { compact: true, maxDepth: 64, maxValueBytes: 16 * 2 ** 20 };

const WHICH = "Give the omi-export.json that Omi's app saves.";
const AGAIN = "Save the export from Omi's app again.";
const PLACE = "<place>";
const MISSING = "does not exist. Check the path; in a container, mount the file and give its path there.";
const CUT = `is incomplete: it breaks off at ${PLACE}, as a download does that was cut short. ${AGAIN}`;

/** By our own word for the fault, or by Node's code for it. */
const REASONS = {
  ENOENT: MISSING,
  ENOTDIR: MISSING,
  EACCES: "may not be read by this user (permission denied). Make it readable for them.",
  folder: `is a folder, not a file. ${WHICH}`,
  pipe: "is a pipe or a device, and an export has to be read twice. Save it to a file first.",
  zip: "is a zip archive. Unpack it, and give the omi-export.json that is in it.",
  Z_DATA_ERROR: `is a damaged gzip file. ${AGAIN}`,
  empty: `is empty. ${AGAIN}`,
  other: `is not Omi's export: it does not begin with a JSON object. ${WHICH}`,
  list: `is a JSON list, not Omi's export, which is an object with "conversations" in it. ${WHICH}`,
  object: `is JSON, but not Omi's export: it has no list of "conversations". ${WHICH}`,
  cut: CUT,
  Z_BUF_ERROR: CUT,
  unfinished: `is incomplete: its "export_complete" says that Omi did not finish it. ${AGAIN}`,
  damaged: `is damaged: its JSON is not valid at ${PLACE}. ${AGAIN}`,
  deep: `is nested deeper than the limit of ${LIMITS.maxDepth} levels at ${PLACE}. ${WHICH}`,
};

type Reason = keyof typeof REASONS;

export interface ReadContext {
  stop: AbortSignal;
  /** Told the share of the file that has been read, from 0 to 1. */
  onRead?(share: number): void;
}

/** Why the file as a whole cannot be imported. */
export function refusal(file: string, reason: Reason, place = ""): Failure {
  return new Failure("settings", `"${file}" ${REASONS[reason].replace(PLACE, place)}`);
}

/** The values at these paths, in the file's order. It throws unless the file is an export, and whole. */
export async function* readValues(
  file: string,
  paths: string[],
  context: ReadContext,
): AsyncGenerator<JsonValue> {
  const reader = new JsonReader(paths, LIMITS);
  try {
    for await (const chunk of readText(file, context)) yield* reader.read(chunk);
  } catch (error) {
    const code = codeOf(error);
    const reason = error instanceof BadJson ? error.message : code;
    if (reason && reason in REASONS) throw refusal(file, reason as Reason, placeOf(reader));
    throw code ? new Failure("failed", `"${file}" could not be read (${code}).`) : error;
  }
  if (reader.counts.size === 0) throw refusal(file, "empty");
  if (!reader.isClosed) throw refusal(file, "cut", placeOf(reader));
  if (!reader.counts.has(CONVERSATIONS)) throw refusal(file, "object");
}

/** A file's text as UTF-8, whether it is gzipped, UTF-16 or UTF-32. */
async function* readText(file: string, { stop, onRead }: ReadContext): AsyncGenerator<Buffer> {
  const stats = await stat(file);
  if (!stats.isFile()) throw refusal(file, stats.isDirectory() ? "folder" : "pipe");
  const signature = (await buffer(createReadStream(file, { end: 3 }))).toString("hex");
  if (/^504b0[35]/.test(signature)) throw refusal(file, "zip");

  const stream = createReadStream(file);
  // A failure of either stream is thrown by the loop below.
  const chunks = signature.startsWith("1f8b") ? pipeline(stream, createGunzip(), () => undefined) : stream;
  let convert: ((chunk: Buffer) => Buffer) | undefined;
  for await (const chunk of chunks) {
    onRead?.(stream.bytesRead / stats.size);
    if (stop.aborted) throw new Stopped();
    convert ??= await converterFor(chunk);
    yield convert(chunk);
  }
}

async function converterFor(start: Buffer): Promise<(chunk: Buffer) => Buffer> {
  const wide = wideEncoding(start);
  if (wide) {
    const decoder = (await import("iconv-lite")).default.getDecoder(wide);
    return (chunk) => Buffer.from(decoder.write(chunk));
  }
  const marks = /^(\xef\xbb\xbf)*/.exec(start.toString("latin1"))?.[0].length;
  return (chunk) => (chunk === start ? chunk.subarray(marks) : chunk);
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
  const entry = `Entry ${number} of "${path.replace("[]", "")}", at line ${line},`;
  if (bytes) return `${entry} ${field ? `has no readable "${field}"` : "is not a valid JSON object"}.`;
  return `${entry} is larger than the limit of ${LIMITS.maxValueBytes / 2 ** 20} MiB, not counting photos.`;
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
