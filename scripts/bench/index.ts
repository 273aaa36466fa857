import { cpus, totalmem } from "node:os";
import { parseArgs } from "node:util";
import { print } from "./figure.ts";
import { freshness } from "./freshness.ts";
import { imports } from "./import.ts";
import { limits } from "./limits.ts";
import { merge } from "./merge.ts";
import { speakers } from "./speakers.ts";
import { timings } from "./timings.ts";

const { values, positionals: asked } = parseArgs({
  options: { long: { type: "boolean" } },
  allowPositionals: true,
});
const PARTS = {
  timings,
  freshness,
  limits,
  merge,
  import: imports,
  speakers: () => speakers(transcripts),
};
const LONG_PARTS = ["freshness", "limits"];
const unknown = asked.filter((word) => !(word in PARTS));
const transcripts = asked.includes("speakers") ? unknown.pop() : undefined;
if (unknown.length > 0) {
  console.error(`Name any of ${Object.keys(PARTS).join(", ")}, or nothing for the quick ones.`);
  console.error(
    '--long adds the slow parts and the large sizes, and "speakers FILE" scores a file of transcripts.',
  );
  process.exit(1);
}

const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
console.log(`Node ${process.version} on ${cpus().length} cores of ${cpus()[0]?.model}, ${memory}`);
for (const [name, measure] of Object.entries(PARTS)) {
  if (asked.length > 0 ? !asked.includes(name) : LONG_PARTS.includes(name) && !values.long) continue;
  console.log(`\n${name}`);
  for await (const figure of measure(values.long)) {
    print(figure);
    if (figure.holds === false) process.exitCode = 1;
  }
}
console.log(`\nThis took ${Math.round(process.uptime())} s.`);
