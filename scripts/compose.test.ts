import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { findCompose } from "./support/compose.ts";
import { type Line, outputOf } from "./support/programs.ts";
import { scratchFolder } from "./support/scratch.ts";
import { unavailable } from "./support/unavailable.ts";

const FILE = await readFile("docker-compose.yml", "utf8");
const EXAMPLE = await readFile(".env.example", "utf8");

for (const generation of ["v1", "v2"] as const) {
  const compose = findCompose(generation);
  const title = `the compose file with Compose ${generation}`;
  if (compose) describe(title, () => composeSuite(compose));
  else test(title, ({ skip }) => skip(`needs Compose ${generation}`));
}
if (!findCompose("v1") && !findCompose("v2")) unavailable("the compose file", "needs Docker Compose");

function composeSuite(compose: Line): void {
  /** The service as Compose understands it. */
  async function serviceWith(dotenv: string, file = FILE) {
    const cwd = await scratchFolder();
    await writeFile(join(cwd, ".env"), dotenv);
    await writeFile(join(cwd, "docker-compose.yml"), file);
    const { PATH, HOME } = process.env;
    const config = await outputOf([...compose, "config"], { cwd, env: { PATH, HOME } });
    return parse(config.replaceAll("$$", "$")).services["omi-webdav-sync"];
  }

  test("the example's settings reach the service, beside the container's own defaults", async () => {
    const { environment } = await serviceWith(EXAMPLE);
    expect(Object.fromEntries(Object.entries(environment).filter(([, value]) => value))).toEqual({
      OMI_API_KEY: "omi_dev_xxxxxxxxxx",
      WEBDAV_URL: "https://your-webdav-server.com",
      WEBDAV_USER: "your_username",
      WEBDAV_PASS: "your_password",
      STATE_DIR: "/app/state",
      HTTP_HOST: "0.0.0.0",
      LOG_FORMAT: "pretty",
    });
  });

  test("single quotes keep a password whole, and the host's STATE_DIR stays outside", async () => {
    const { environment } = await serviceWith("WEBDAV_PASS='pa$word #1 é'\nSTATE_DIR=/srv/omi\n");
    expect(environment).toMatchObject({ WEBDAV_PASS: "pa$word #1 é", STATE_DIR: "/app/state" });
  });

  test("nothing of the project is mounted but the state", async () => {
    const { volumes } = await serviceWith(EXAMPLE);
    expect(volumes.map((volume: unknown) => JSON.stringify(volume))).toEqual([
      expect.stringContaining("/app/state"),
    ]);
  });

  test.for(["#task", " #task", "'#task'"])("TASK_TAG=%s reaches the service", async (typed) => {
    expect((await serviceWith(`TASK_TAG=${typed}\n`)).environment.TASK_TAG).toBe("#task");
  });

  test("with env_file, a mistyped name reaches the service, and the host's STATE_DIR still does not", async () => {
    const { environment } = await serviceWith(
      "ON_DELETED=keep\nSTATE_DIR=/srv/omi\n",
      FILE.replace("# env_file", "env_file"),
    );
    expect(environment).toMatchObject({ ON_DELETED: "keep", STATE_DIR: "/app/state" });
  });

  test("every line that is offered in a comment can be switched on", async () => {
    const { volumes, ports, environment } = await serviceWith(
      EXAMPLE.replace(/^#(?=\w+=)/gm, ""),
      FILE.replace(/# (?= *- |ports:)/g, ""),
    );
    expect(volumes).toHaveLength([...FILE.matchAll(/^[ #]*- [./]\S*:\//gm)].length);
    expect(JSON.stringify(ports)).toContain("8080");
    expect(environment.NOTE_PATH).toBe("{year}/{month}/{date} {title}");
  });
}
