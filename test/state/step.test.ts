import { expect, test } from "vitest";
import { DAY, HOUR } from "../../src/base/time.ts";
import { type Known, stepFor } from "../../src/state/step.ts";

const NOW = 100 * DAY;
const RULES = { restoreMissing: true, onDelete: "delete", now: NOW } as const;
const NOTE: Known = {
  path: "a.md",
  hash: "abcd",
  inFolder: { kind: "present" },
  inOmi: { kind: "listed" },
  name: "ours",
};

const folder = (kind: string, more = {}) => ({ inFolder: { kind, ...more } });
const omi = (kind: string, more = {}) => ({ inOmi: { kind, ...more } });
const noRestoring = { restoreMissing: false };

// biome-ignore format: a table
test.for([
  // situation                           known                                     Omi shows  rules                 step
  ["new",                                undefined,                                "abcd",    {},                   "create"],
  ["current",                            {},                                       "abcd",    {},                   "leave"],
  ["current by a listing",               {},                                       "ab",      {},                   "leave"],
  ["changed",                            {},                                       "abxx",    {},                   "update"],
  ["missing",                            folder("missing"),                        "abcd",    {},                   "create"],
  ["missing, and to stay so",            folder("missing"),                        "abxx",    noRestoring,          "leave"],
  ["suspect, with the right hash",       folder("suspect"),                        "abcd",    {},                   "update"],
  ["cut",                                folder("damaged", { damage: "cut" }),     "abcd",    noRestoring,          "repair"],
  ["emptied",                            folder("damaged", { damage: "blank" }),   "abcd",    {},                   "repair"],
  ["emptied, and to stay so",            folder("damaged", { damage: "blank" }),   "abcd",    noRestoring,          "leave"],
  ["not heard of",                       {},                                       undefined, {},                   "leave"],
  ["missing, not heard of",              folder("missing"),                        undefined, {},                   "fetch"],
  ["suspect, not heard of",              folder("suspect"),                        undefined, {},                   "fetch"],
  ["under an old title",                 { name: "outdated" },                     undefined, {},                   "move"],
  ["under the person's name",            { name: "theirs" },                       undefined, {},                   "leave"],
  ["not yet met in Omi",                 { ...omi("unknown"), name: "outdated" },  undefined, {},                   "leave"],
  ["never listed",                       omi("foreign"),                           undefined, {},                   "leave"],
  ["of an earlier key",                  omi("earlier"),                           undefined, {},                   "leave"],
  ["filtered, and missing",              { ...omi("skipped"), ...folder("missing") }, undefined, {},                "leave"],
  ["no longer listed",                   omi("unlisted"),                          undefined, {},                   "probe"],
  ["no longer listed, and kept",         { ...omi("unlisted"), kept: true },       undefined, {},                   "leave"],
  ["locked",                             omi("locked", { checkedAt: NOW - HOUR }), undefined, {},                   "leave"],
  ["locked since yesterday",             omi("locked", { checkedAt: NOW - DAY }),  undefined, {},                   "probe"],
  ["absent",                             omi("absent", { checkedAt: NOW }),        undefined, {},                   "remove"],
  ["absent by old evidence",             omi("absent", { checkedAt: NOW - DAY }),  undefined, {},                   "probe"],
  ["absent, with ON_DELETE=keep",        omi("absent", { checkedAt: NOW }),        undefined, { onDelete: "keep" }, "leave"],
  ["at its own address only",            omi("alive", { checks: 1, checkedAt: NOW }), undefined, {},                "ask"],
  ["at its own address for long",        omi("alive", { checks: 3, checkedAt: NOW }), undefined, {},                "leave"],
  ["held, and perhaps locked",           omi("held"),                              undefined, {},                   "probe"],
  ["held",                               omi("held", { absent: true }),            undefined, {},                   "leave"],
])("%s", ([, known, shown, rules, step]) => {
  expect(stepFor(known && { ...NOTE, ...known }, shown, { ...RULES, ...rules })).toBe(step);
});
