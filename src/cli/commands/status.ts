import { EXIT_CODES, Failure } from "../../base/failure.ts";
import { loadEnvironment } from "../../config/environment.ts";
import { readBasicSettings } from "../../config/settings.ts";
import { readSnapshot } from "../../monitor/snapshot.ts";
import { statusOf } from "../../monitor/status.ts";
import { statusLines } from "../../monitor/text.ts";
import type { CommonFlags } from "../context.ts";
import { printFailure, printJson, printLines } from "../output.ts";

export async function status({ json }: CommonFlags): Promise<number> {
  const { stateFolder, timeZone } = readBasicSettings(loadEnvironment(process.env, process.cwd()));
  const status = statusOf(await readSnapshot(stateFolder), Date.now(), timeZone);
  if (json) printJson(status);
  else printLines(statusLines(status, timeZone));

  if (status.healthy) return 0;
  if (json) printFailure(new Failure("failed", status.problems.map(({ detail }) => detail).join(" ")), json);
  return EXIT_CODES.failed;
}
