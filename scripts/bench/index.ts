import { cpus, totalmem } from "node:os";
import { print } from "./figure.ts";
import { freshness } from "./freshness.ts";
import { limits } from "./limits.ts";
import { timings } from "./timings.ts";

const PARTS = { timings, freshness, limits };

const asked = process.argv.slice(2);
if (asked.some((name) => !(name in PARTS))) {
  console.error(`Name any of ${Object.keys(PARTS).join(", ")}, or nothing for all of them.`);
  process.exit(1);
}

const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
console.log(`Node ${process.version} on ${cpus().length} cores of ${cpus()[0]?.model}, ${memory}`);
for (const [name, measure] of Object.entries(PARTS)) {
  if (asked.length > 0 && !asked.includes(name)) continue;
  console.log(`\n${name}`);
  for await (const figure of measure()) {
    print(figure);
    if (figure.holds === false) process.exitCode = 1;
  }
}
