import { expect, test } from "vitest";
import { changesFor, FEATURES, preselected } from "../../../src/cli/setup/features.ts";

const environmentOf = (settings: object) => new Map(Object.entries(settings));
const afterEnter = (settings: object, isFirst: boolean) =>
  changesFor(preselected(environmentOf(settings), isFirst), environmentOf(settings));

const OWN_VALUES = {
  NOTE_PATH: "{folder}/{title}",
  TASK_SYNC: "read",
  EXTRAS: "Memories, json",
  SKIP: 'folder:"Love, life"',
  ON_DELETE: "keep",
};

test("Enter alone gives dated folders, no fragments and _Deleted/ the first time, and nothing new later", () => {
  expect(afterEnter({}, true)).toEqual({
    NOTE_PATH: "{year}/{month}/{date} {title}",
    SKIP: "summary:none",
    ON_DELETE: "trash",
  });
  expect(afterEnter({}, false)).toStrictEqual({});
});

test.for([
  OWN_VALUES,
  {
    NOTE_PATH: "{Year}/{title}",
    TASK_SYNC: "Both",
    EXTRAS: "daily memories",
    SKIP: "Summary: none",
    ON_DELETE: "trash",
  },
])("Enter alone keeps %j as typed", (settings) => {
  expect([afterEnter(settings, true), afterEnter(settings, false)]).toStrictEqual([{}, {}]);
});

test("a tick adds to a list, and keeps what was in it", () => {
  expect(changesFor(FEATURES, environmentOf(OWN_VALUES))).toEqual({
    NOTE_PATH: "{year}/{month}/{date} {title}",
    TASK_SYNC: "both",
    EXTRAS: "memories,json,daily",
    SKIP: 'folder:"Love, life",summary:none',
    ON_DELETE: "trash",
  });
});

test.for([
  [{ SKIP: "summary:none, folder:Private" }, { SKIP: "folder:Private" }],
  [{ SKIP: "folder:Private,summary:none,source:phone" }, { SKIP: "folder:Private,source:phone" }],
  [{ SKIP: 'folder:"A, B" summary:none' }, { SKIP: 'folder:"A, B"' }],
  [{ SKIP: "summary:none" }, { SKIP: undefined }],
  [{ EXTRAS: "memories,goals,daily" }, { EXTRAS: "goals" }],
  [{ NOTE_PATH: "{date}/{title}" }, { NOTE_PATH: undefined }],
])("taking the tick away from %j leaves %j", ([settings, changes]) => {
  expect(changesFor([], environmentOf(settings))).toStrictEqual(changes);
});
