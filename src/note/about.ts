import { oneLine } from "../base/text.ts";
import type { Conversation } from "../omi/schemas.ts";
import { type PathFields, pathFields } from "./path.ts";
import { firstLine } from "./render/overview.ts";

/** All that is remembered of a conversation: enough to name its note, and to list it on a daily page. */
export interface About {
  fields: PathFields;
  /** The first line of its summary. Empty if it has none. */
  gist: string;
}

const GIST_LENGTH = 400;

export function aboutOf(conversation: Conversation): About {
  const { structured, appResults = "" } = conversation;
  const line = oneLine(firstLine(structured.overview) || firstLine(appResults));
  const shortened = (): string => `${oneLine(line.slice(0, GIST_LENGTH).replace(/\s\S*$/, ""))}…`;
  // A substring keeps the whole summary in memory. A clone does not.
  const gist = structuredClone(line.length > GIST_LENGTH ? shortened() : line);
  return { fields: pathFields(conversation), gist };
}
