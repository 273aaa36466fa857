import { unixLines } from "../../base/text.ts";
import { type Draft, printContent } from "../draft.ts";
import { fingerprint, sameFingerprint } from "../fingerprint.ts";
import { editKeys } from "../front-matter.ts";
import { openNote, writtenIn } from "../open.ts";
import { joinBody, joinNote, parseBody } from "../parse.ts";
import { NO_SUMMARY } from "../render/conversation.ts";
import { encodeWritten, partName } from "../written.ts";

/**
 * Gives a note the app results and the summary of an export, if it has never had them. Nothing else is merged,
 * since the export may be older than the note. Returns the same text when there is nothing to add.
 */
export function addExportedSections(text: string, draft: Draft): string {
  const note = openNote(unixLines(text));
  const written = writtenIn(note);
  if (!written || note.mended) return text;
  const before = encodeWritten(written);
  const body = parseBody(note.body);
  const names = draft.sections.map(({ heading }) => partName(heading));
  const inNote = (name: string) => body.sections.find((section) => section.name === name);

  const summary = draft.sections[names.indexOf("summary")];
  const [placeholder, was] = [inNote("summary"), written.sections.get("summary")];
  const hadNone = !Array.isArray(was) && sameFingerprint(was, fingerprint(NO_SUMMARY));
  if (summary && hadNone && placeholder?.content.includes(NO_SUMMARY)) {
    placeholder.content = placeholder.content.replace(NO_SUMMARY, () => printContent(summary));
    written.sections.set("summary", fingerprint(printContent(summary)));
  }

  const results = draft.sections[names.indexOf("app_results")];
  if (results && !written.sections.has("app_results")) {
    const later = names.slice(names.indexOf("app_results") + 1);
    const next = body.sections.findIndex(({ name }) => later.includes(name));
    const [above, below] = [body.sections.slice(0, next < 0 ? undefined : next), body.sections.slice(next)];
    const added = `## ${results.heading}\n\n${printContent(results)}\n${next < 0 ? "" : "\n"}`;
    body.preamble = `${joinBody({ ...body, sections: above }).trimEnd()}\n\n${added}`;
    body.sections = next < 0 ? [] : below;
    written.sections.set("app_results", fingerprint(printContent(results)));
  }

  if (encodeWritten(written) === before) return text;
  const frontMatter = editKeys(note.frontMatter, new Map([["_written", encodeWritten(written)]]), []);
  return joinNote(frontMatter, joinBody(body), text);
}
