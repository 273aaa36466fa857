import { EXIT_CODES, Failure } from "../base/failure.ts";
import { loadEnvironment } from "../config/environment.ts";
import { readBasicSettings } from "../config/settings.ts";
import { statusLines } from "../status/lines.ts";
import { readSnapshot } from "../status/snapshot.ts";
import { statusOf } from "../status/status.ts";
import { printFailure, printJson, printLines } from "./output.ts";
import type { CommonFlags } from "./services.ts";

export async function status({ json }: CommonFlags): Promise<number> {
  const { stateFolder, timeZone } = readBasicSettings(loadEnvironment(process.env, process.cwd()));
  const status = statusOf(await readSnapshot(stateFolder), Date.now(), timeZone);
  if (json) printJson(status);
  else printLines(statusLines(status, timeZone));

  if (status.healthy) return 0;
  if (json) printFailure(new Failure("failed", status.problems.map(({ detail }) => detail).join(" ")), json);
  return EXIT_CODES.failed;
}
