import { EXIT_CODES, Failure } from "../../base/failure.ts";
import { loadEnvironment, readSettings } from "../../config/load.ts";
import { basics } from "../../config/settings.ts";
import { readSnapshot } from "../../monitor/snapshot.ts";
import { statusOf } from "../../monitor/status.ts";
import { statusLines } from "../../monitor/text.ts";
import type { Flags } from "../context.ts";
import { printFailure, printJson, printLines } from "../output.ts";

export async function run({ json }: Flags): Promise<number> {
  const { stateFolder, timeZone } = readSettings(loadEnvironment(), basics);
  const status = statusOf(await readSnapshot(stateFolder), Date.now(), timeZone);
  if (json) printJson(status);
  else printLines(statusLines(status, timeZone));

  if (status.healthy) return 0;
  if (json) printFailure(new Failure("failed", status.problems.map(({ detail }) => detail).join(" ")), json);
  return EXIT_CODES.failed;
}
