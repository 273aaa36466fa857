import { expect, test } from "vitest";
import { Random } from "../../testbed/simulation/random.ts";
import { FORMATTERS, rendered } from "../support/formatters.ts";
import { changedNotShrunk, summaryParts } from "../support/summaries.ts";
import { useWorlds } from "../support/world.ts";

// The property of test/note/formatters.test.ts, through the built command.

const world = useWorlds();
const withMine = (note: string) => `${note}\n## Mine\n\nToo dear.\n`;

test("notes that real formatters have saved render as fresh ones do after a change in Omi", {
  tags: "long",
}, async () => {
  const { omi, folder, run } = await world({ realTime: true });
  const random = new Random(20);
  const formatters = Object.values(FORMATTERS);
  const talks = Array.from({ length: 150 }, (_, n) => {
    const summary = summaryParts(random);
    return {
      summary,
      path: `Talk ${n}.md`,
      row: omi.add({ title: `Talk ${n}`, overview: summary.join("\n\n") }),
    };
  });
  expect(await run("sync")).toMatchObject({ code: 0 });

  for (const [n, { summary, path, row }] of talks.entries()) {
    await folder.write(path, await formatters[n % formatters.length](withMine(await folder.read(path))));
    omi.change(row, { overview: changedNotShrunk(random, summary).join("\n\n") });
  }
  expect(await run("sync", "--full")).toMatchObject({ code: 0 });
  expect(await run("verify")).toMatchObject({ code: 0 });

  const fresh = await world({ realTime: true, env: { OMI_API_URL: omi.url, OMI_API_KEY: omi.key } });
  await fresh.run("sync");
  const [merged, expected] = [await folder.snapshot(), await fresh.folder.snapshot()];
  expect(Object.keys(merged)).toEqual(Object.keys(expected));
  for (const { path } of talks) expect(rendered(merged[path]), path).toBe(rendered(withMine(expected[path])));
});
