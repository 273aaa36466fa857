import { spawnSync } from "node:child_process";
import { delimiter, join } from "node:path";
import type { Line } from "./programs.ts";

/**
 * The command line of Docker Compose, if this machine has it. "v2" is that and every later version.
 * "v1" is the Python program that older NAS systems ship, which reads .env by other rules.
 */
export function findCompose(generation: "v1" | "v2" = "v2"): Line | undefined {
  const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => [join(folder, "docker-compose")]);
  return [["docker", "compose"], ...onPath].find(([program = "", ...args]) => {
    const { status, stdout } = spawnSync(program, [...args, "version", "--short"], {
      encoding: "utf8",
      timeout: 20_000,
    });
    return status === 0 && generation === (stdout.startsWith("1.") ? "v1" : "v2");
  });
}
