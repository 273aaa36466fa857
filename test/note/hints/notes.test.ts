import { expect, test } from "vitest";
import { loadStyle } from "../../../src/note/render/style.ts";
import { draftOf, frontMatterOf, noteOf } from "../../support/notes.ts";

const SETTINGS = { timeZone: "UTC", transcriptTimes: false, linkSpeakers: true };
const style = await loadStyle({ ...SETTINGS, speakerHints: true });
const segments = ["Who is there?", "Hi, I'm Dana.", "Come in.", "Thanks."];
const labelsOf = (fields: object) => noteOf(fields, style).match(/(?<=^\*\*).*(?=:\*\*)/gm);

test("a hint is marked as one in each of the speaker's turns, and stays out of the front matter", () => {
  expect(labelsOf({ segments })).toEqual([
    "Speaker 0",
    "Speaker 1 (Dana?)",
    "Speaker 0",
    "Speaker 1 (Dana?)",
  ]);
  expect(frontMatterOf(noteOf({ segments }, style)).speakers).toBeUndefined();
});

test("hints change the hash only when they are on, and only of a note that gets one", async () => {
  const off = await loadStyle({ ...SETTINGS, speakerHints: false });
  expect(draftOf({ segments }, off)).toEqual(draftOf({ segments }));
  expect(draftOf({}, style)).toEqual(draftOf());
  expect(draftOf({ segments }, style).hash.slice(8)).not.toBe(draftOf({ segments }).hash.slice(8));
});

test.for([
  ["en", true],
  ["en-GB", true],
  [null, true],
  ["de", false],
  ["multi", false],
])("the language %s gets hints: %s", ([language, hinted]) => {
  expect(labelsOf({ segments, language })?.includes("Speaker 1 (Dana?)")).toBe(hinted);
});

test.for([
  ["Speaker B", 1, "Speaker B (Dana?)"],
  ["Speaker B", null, "Speaker B (Dana?)"],
  ["Ruth", 1, "Ruth"],
  ["User", 1, "User"],
  [null, null, "Unknown speaker"],
])("a speaker whom Omi calls %s, with the number %s, reads %s", ([speaker_name, speaker_id, label]) => {
  expect(labelsOf({ segments: [{ text: "I'm Dana.", speaker_name, speaker_id }] })).toEqual([label]);
});

test.for([
  ["has named the speaker in another turn", { speaker_id: 1, speaker_name: "Ruth" }],
  ["has given the name to another speaker", { speaker_id: 0, speaker_name: "Dana Reyes" }],
] as const)("there is no hint where Omi %s", ([, other]) => {
  const turns = [
    { text: "I'm Dana.", speaker_id: 1 },
    { text: "Yes.", ...other },
  ];
  expect(labelsOf({ segments: turns })).toEqual(["Speaker 1", other.speaker_name]);
});
