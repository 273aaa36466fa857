import { randomUUID } from "node:crypto";
import { outputOf, run, succeeds } from "../support/programs.ts";
import { type Container, type Engine, type Launch, launchFlags } from "./engine.ts";

const uniqueName = () => `omi-sync-check-${randomUUID()}`;

export const docker: Engine = {
  name: "Docker",
  available: () => succeeds(["docker", "info"]),
  async build() {
    const tag = uniqueName();
    await outputOf(["docker", "build", "--tag", tag, "."]);
    const [{ Config }] = JSON.parse(await outputOf(["docker", "image", "inspect", tag]));
    return {
      config: Config,
      start: (launch) => start(tag, launch),
      remove: async () => void (await outputOf(["docker", "image", "rm", "--force", tag])),
    };
  },
};

function start(tag: string, launch: Launch): Container {
  const { entrypoint, args = [] } = launch;
  const name = uniqueName();
  const flags = [...launchFlags(launch), ...(entrypoint ? [`--entrypoint=${entrypoint}`] : [])];
  return {
    done: run(["docker", "run", "--rm", `--name=${name}`, ...flags, tag, ...args]),
    exec: (line) => run(["docker", "exec", name, ...line]),
    pid: async () => 1,
    terminate: async () => void (await run(["docker", "kill", "--signal=TERM", name])),
  };
}
