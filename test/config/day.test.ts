import { expect, test } from "vitest";
import { day, skipRules } from "../../src/config/filter.ts";

test.for([
  ...["2026-01-31", "2026/1/31", "2026.01.31.", "20260131", "2026 Jan 31", "2026年1月31日"],
  ...["31.01.2026", "31. 1. 2026", "31/1/2026", "31-01-2026", "01/31/2026", "1/31/26"],
  ...["31 Jan 2026", "31-JAN-2026", "31jan2026", "January 31, 2026", "Jan. 31st 2026"],
  ...["Saturday, the 31st of January 2026", "31. Januar 2026", "31 de enero de 2026", "2026-01-31T00:00:00Z"],
])("%s can only be 31 January", (typed) => expect(day(typed)).toBe("2026-01-31"));

test.for([
  ["05/05/2026", "2026-05-05"],
  ["2026-02-01", "2026-02-01"],
  ["1 Sept 2026", "2026-09-01"],
  ["August 1st, 2026", "2026-08-01"],
  ["1er février 2026", "2026-02-01"],
  ["29.02.2028", "2028-02-29"],
])("%s is %s", ([typed, date]) => expect(day(typed)).toBe(date));

test.for([
  ["01/02/2026", "1 February 2026 (2026-02-01) or 2 January 2026 (2026-01-02)"],
  ["3.4.2026", "3 April 2026 (2026-04-03) or 4 March 2026 (2026-03-04)"],
  ["31.01.26", "26 January 2031 (2031-01-26) or 31 January 2026 (2026-01-31)"],
])("%s is refused with both its readings", ([typed, readings]) =>
  expect(() => day(typed)).toThrow(`can mean ${readings}.`),
);

test.for([
  ...["30.02.2026", "29 Feb 2026", "13/13/2026", "2026-31-01", "31.12.1969", "31.01.20260", "31.01.202"],
  ...["Jan 2026", "31 Jan", "31 Ja 2026", "31 Foo 2026", "2026-01-31 14:00", "3 days ago", ""],
])("%j is no day", (typed) => expect(() => day(typed)).toThrow("Give a day of the calendar as YYYY-MM-DD"));

test.for(["summary:none,source:phone", "Summary: NONE source:phone", 'summary:"none"; source:phone'])(
  "SKIP=%s skips what has no summary",
  (typed) =>
    expect(skipRules(typed)).toEqual([
      { field: "summary", value: "none" },
      { field: "source", value: "phone" },
    ]),
);

test("no other value goes with summary:", () => {
  expect(() => skipRules("summary:empty")).toThrow("Write summary:none");
});
