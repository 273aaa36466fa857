import { expect, test } from "vitest";
import { useWorlds } from "../support/world.ts";

const newWorld = useWorlds();

test("another OUTPUT_DIR is named before anything is written, and the advice brings the edits along", {
  tags: "long",
}, async () => {
  const { omi, env, run, edit, folder } = await newWorld({ realTime: true, omi: { cache: false } });
  const top = env.OUTPUT_DIR;
  const plan = omi.add({ title: "Plan" });
  env.OUTPUT_DIR = `${top}/Old`;
  await run("sync");
  await edit("Old/Plan.md", (text) => `${text}\nMy words.\n`);
  omi.change(plan, { overview: "Launch in May." });

  env.OUTPUT_DIR = `${top}/New`;
  const warning =
    /went to another destination, \S+Old\/, and this one goes to \S+New\/\..*1 note and your edits.*move/;
  expect(await run("doctor")).toMatchObject({ code: 0, stdout: expect.stringMatching(warning) });
  expect((await run("sync", "--dry-run")).stderr).toMatch(warning);
  expect((await run("sync")).stderr.split("\n")[0]).toMatch(warning);

  await folder.write("New/Plan.md", await folder.read("Old/Plan.md"));
  await folder.remove("Old/Plan.md");
  omi.change(plan, { overview: "Launch in June." });
  expect((await run("sync")).stderr).not.toContain("another destination");
  expect(await folder.snapshot()).toEqual({ "New/Plan.md": expect.stringMatching(/June.*My words\./s) });
});
