import { unixLines } from "../../base/text.ts";
import { type Draft, NO_SUMMARY, printContent } from "../draft.ts";
import { fingerprint } from "../fingerprint.ts";
import { editKeys } from "../front-matter.ts";
import { openNote, writtenIn } from "../open.ts";
import { joinBody, joinNote, parseBody } from "../parse.ts";
import { printSection } from "../render/print.ts";
import { encodeWritten, hasSummary, partName } from "../written.ts";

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

  const summary = draft.sections[names.indexOf("summary")];
  const placeholder = body.sections.find(
    ({ name, content }) => name === "summary" && content.includes(NO_SUMMARY),
  );
  if (summary && placeholder && !hasSummary(written)) {
    placeholder.content = placeholder.content.replace(NO_SUMMARY, () => printContent(summary));
    written.sections.set("summary", fingerprint(printContent(summary)));
  }

  const results = draft.sections[names.indexOf("app_results")];
  if (results && !written.sections.has("app_results")) {
    const later = names.slice(names.indexOf("app_results") + 1);
    const first = body.sections.findIndex(({ name }) => later.includes(name));
    const above = body.sections.splice(0, first < 0 ? Infinity : first);
    const added = printSection(results) + (first < 0 ? "" : "\n");
    body.preamble = `${joinBody({ ...body, sections: above }).trimEnd()}\n\n${added}`;
    written.sections.set("app_results", fingerprint(printContent(results)));
  }

  if (encodeWritten(written) === before) return text;
  const frontMatter = editKeys(note.frontMatter, new Map([["_written", encodeWritten(written)]]), []);
  return joinNote(frontMatter, joinBody(body), text);
}
