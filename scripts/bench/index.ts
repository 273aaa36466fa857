import { cpus, totalmem } from "node:os";
import { parseArgs } from "node:util";
import { type Figure, type Options, print } from "./figure.ts";
import { freshness } from "./freshness.ts";
import { imports } from "./import.ts";
import { limits } from "./limits.ts";
import { merge } from "./merge.ts";
import { stopRig } from "./rig.ts";
import { speakers } from "./speakers.ts";
import { atRest, distant, idle, loopback, peak, verify } from "./timings.ts";

const { values, positionals: asked } = parseArgs({
  options: { long: { type: "boolean" }, size: { type: "string" } },
  allowPositionals: true,
});
const ROWS: Record<string, (options: Options) => AsyncIterable<Figure> | Iterable<Figure>> = {
  distant,
  loopback,
  peak,
  idle,
  verify,
  daemon: atRest,
  freshness,
  limits,
  merge,
  import: ({ long }) => imports(long),
  speakers: () => speakers(transcripts),
};
const LONG_ROWS = ["freshness", "limits"];
const USAGE = `Name any of ${Object.keys(ROWS).join(", ")}, or nothing for the quick ones.
--long adds the slow rows and the large sizes. --size N sets the number of conversations for the first six.
"speakers FILE" scores a file of transcripts.`;

const unknown = asked.filter((word) => !Object.hasOwn(ROWS, word));
const transcripts = asked.includes("speakers") ? unknown.pop() : undefined;
if (unknown.length > 0 || !/^[1-9]\d*$/.test(values.size ?? "1")) {
  console.error(USAGE);
  process.exit(1);
}
const options = { long: values.long, size: values.size ? Number(values.size) : undefined };

const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
console.log(`Node ${process.version} on ${cpus().length} cores of ${cpus()[0]?.model}, ${memory}`);
try {
  for (const [name, measure] of Object.entries(ROWS)) {
    if (asked.length > 0 ? !asked.includes(name) : LONG_ROWS.includes(name) && !options.long) continue;
    console.log(`\n${name}`);
    for await (const figure of measure(options)) {
      print(figure);
      if (figure.holds === false) process.exitCode = 1;
    }
  }
} finally {
  await stopRig();
}
console.log(`\nThis took ${Math.round(process.uptime())} s.`);
