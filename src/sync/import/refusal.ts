import { codeOf, Failure } from "../../base/failure.ts";
import { BadJson } from "../../omi/json-reader.ts";

/** Omi's database nests 20 deep at most. */
export const MAX_DEPTH = 64;
/** Of one conversation, without its photos and its indentation. */
export const MAX_VALUE_BYTES = 16 * 2 ** 20;

const WHICH = "Give the omi-export.json that Omi's app saves.";
const AGAIN = "Save the export from Omi's app again.";
const PLACE = "<place>";

const REASONS = {
  missing: "does not exist. Check the path; in a container, mount the file and give its path there.",
  forbidden: "may not be read by this user (permission denied). Make it readable for them.",
  folder: `is a folder, not a file. ${WHICH}`,
  pipe: "is a pipe or a device, and an export has to be read twice. Save it to a file first.",
  zip: "is a zip archive. Unpack it, and give the omi-export.json that is in it.",
  gzip: `is a damaged gzip file. ${AGAIN}`,
  empty: `is empty. ${AGAIN}`,
  other: `is not Omi's export: it does not begin with a JSON object. ${WHICH}`,
  list: `is a JSON list, not Omi's export, which is an object with "conversations" in it. ${WHICH}`,
  object: `is JSON, but not Omi's export: it has no list of "conversations". ${WHICH}`,
  cut: `is incomplete: it breaks off at ${PLACE}, as a download does that was cut short. ${AGAIN}`,
  unfinished: `is incomplete: its "export_complete" says that Omi did not finish it. ${AGAIN}`,
  damaged: `is damaged: its JSON is not valid at ${PLACE}. ${AGAIN}`,
  deep: `is nested deeper than the limit of ${MAX_DEPTH} levels at ${PLACE}. ${WHICH}`,
};

type Reason = keyof typeof REASONS;

const REASON_OF_CODE: Record<string, Reason> = {
  ENOENT: "missing",
  ENOTDIR: "missing",
  EACCES: "forbidden",
  Z_BUF_ERROR: "cut",
  Z_DATA_ERROR: "gzip",
};

/** The file as a whole cannot be imported. */
export class Unusable extends Error {
  readonly reason: Reason;

  constructor(reason: Reason) {
    super(reason);
    this.reason = reason;
  }
}

/** What to tell the person about an error in reading the file. Any other error comes back as it is. */
export function refusal(error: unknown, file: string, place = ""): unknown {
  const code = codeOf(error);
  const reason =
    error instanceof Unusable || error instanceof BadJson ? error.reason : REASON_OF_CODE[code ?? ""];
  if (reason) return new Failure("settings", `"${file}" ${REASONS[reason].replace(PLACE, place)}`);
  return code ? new Failure("failed", `"${file}" could not be read (${code}).`) : error;
}
