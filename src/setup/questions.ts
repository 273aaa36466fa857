import { machineZone } from "../config/zones.ts";
import { type Finding, ok, warning } from "../doctor/check.ts";
import { usableSettings } from "../doctor/settings.ts";
import { askDestination } from "./destination.ts";
import type { Interview } from "./interview.ts";

export async function askEverything(interview: Interview): Promise<void> {
  await askKey(interview);
  await askDestination(interview);
  await askTimeZone(interview);
}

async function askKey(interview: Interview): Promise<void> {
  const { terminal, environment } = interview;
  const canKeep = usableSettings(environment).omi !== undefined;
  terminal.say(
    "Make a key in the Omi app, under Settings → Developer.\nGive it the scope conversations:read.",
  );
  await interview.insist(
    async () => {
      const key = await terminal.secret("Omi key", canKeep);
      return key === undefined ? {} : { OMI_API_KEY: key.trim(), OMI_API_KEY_FILE: undefined };
    },
    async (environment) => {
      const findings: Finding[] = [];
      for await (const check of interview.checksWithout(["WEBDAV_URL", "LOCAL_DIR"], environment)) {
        // Omi counts the requests only of a key that it knows.
        if (check.result !== "ok")
          findings.push(check.error === "rate_limited" ? warning(check.detail) : check);
      }
      return findings.length > 0 ? findings : [ok("Omi accepts the key.")];
    },
  );
}

async function askTimeZone(interview: Interview): Promise<void> {
  const offer = interview.environment.get("TZ") ?? machineZone();
  await interview.insist(async () => ({
    TZ: await interview.terminal.text("Time zone for the dates in notes, such as Europe/Berlin", offer),
  }));
}
