import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { SETTING_NAMES } from "../../src/config/settings.ts";
import { useWorlds } from "../../test/support/world.ts";
import { freePort } from "../../testbed/servers/program.ts";
import { unavailable } from "../support/unavailable.ts";
import { buildah } from "./buildah.ts";
import { docker } from "./docker.ts";
import type { Engine, Image, Launch } from "./engine.ts";

/** What the compose file passes for a setting that .env leaves out. */
const UNSET = Object.fromEntries([...SETTING_NAMES, "PUID", "PGID"].map((name) => [name, ""]));
const DOCKERS_GRACE = 10_000;

const engine = [docker, buildah].find(({ available }) => available());
if (engine) describe(`the image with ${engine.name}`, () => imageSuite(engine));
else unavailable("the image", "needs a Docker engine, or buildah and root");

function imageSuite(engine: Engine): void {
  const newWorld = useWorlds();
  let image: Image;
  beforeAll(async () => {
    image = await engine.build();
  });
  afterAll(() => image?.remove());

  /** One conversation in Omi, and a private state folder that belongs to `owner`. */
  async function installation(owner: string) {
    const { omi, folder, env: settings, home: state } = await newWorld({ realTime: true });
    omi.add({ title: "Kick-off" });

    const start = ({ env, ...launch }: Partial<Launch> = {}) =>
      image.start({ state, env: { ...UNSET, ...settings, STATE_DIR: "", ...env }, ...launch });
    async function asRoot(script: string): Promise<string[]> {
      const { code, stdout, stderr } = await start({ entrypoint: "sh", args: ["-ec", script] }).done;
      expect(code, stderr).toBe(0);
      return stdout.trim().split("\n");
    }
    const handTo = (owner: string) => asRoot(`chown -R ${owner} /app/state`);
    const owners = async () => [...new Set(await asRoot("find /app/state -printf '%U:%G\\n'"))];

    await handTo(owner);
    onTestFinished(async () => void (await handTo(`${process.getuid?.()}:${process.getgid?.()}`)));
    return { omi, folder, start, asRoot, handTo, owners };
  }

  test("the daemon syncs on a root-owned state folder, not as root, is healthy, and stops on SIGTERM", async () => {
    const { omi, folder, start, owners } = await installation("0:0");
    const daemon = start();
    onTestFinished(daemon.terminate);

    const [form, script = ""] = image.config.Healthcheck.Test;
    expect(form).toBe("CMD-SHELL");
    await vi.waitFor(
      async () => {
        expect(await folder.paths()).toEqual(["Kick-off.md"]);
        expect(await daemon.exec(["sh", "-c", script])).toMatchObject({ code: 0 });
      },
      { timeout: 60_000, interval: 500 },
    );

    const { stdout: process } = await daemon.exec(["cat", `/proc/${await daemon.pid()}/status`]);
    expect(process).toMatch(/^Uid:(\t1000){4}\nGid:(\t1000){4}$/m);
    expect(process).toMatch(/^CapEff:\t0+$/m);

    omi.add({ title: "Retrospective" });
    expect(await daemon.exec(["omi-sync", "sync", "--full"])).toMatchObject({ code: 0 });
    expect(await folder.paths()).toEqual(["Kick-off.md", "Retrospective.md"]);
    expect(await owners()).toEqual(["1000:1000"]);

    const asked = Date.now();
    await daemon.terminate();
    expect(await daemon.done).toMatchObject({ code: 0, stderr: expect.stringContaining("Stopped.") });
    expect(Date.now() - asked).toBeLessThan(DOCKERS_GRACE);
  });

  test("the health check fails once Omi refuses the key", async () => {
    const { start } = await installation("0:0");
    expect(await start({ args: ["sync"], env: { OMI_API_KEY: "omi_dev_revoked" } }).done).toMatchObject({
      code: 2,
    });

    const check = start({ entrypoint: "sh", args: ["-c", ...image.config.Healthcheck.Test.slice(1)] });
    expect(await check.done).toMatchObject({ code: 1, stdout: expect.stringContaining("OMI_API_KEY") });
  });

  test.each<[string, string, Partial<Launch>, string]>([
    ["as the state folder's owner", "1234:5678", {}, "1234:5678"],
    ["as PUID and PGID", "1234:5678", { env: { PUID: "1026", PGID: '"100"' } }, "1026:100"],
    ["as the user that it was started as", "1500:1500", { user: "1500:1500" }, "1500:1500"],
    ["as that user with no capability", "1500:1500", { user: "1500:1500", powerless: true }, "1500:1500"],
    ["when the command is named too", "0:0", { args: ["omi-sync", "sync"] }, "1000:1000"],
  ])("a single sync runs %s", async (_, before, launch, after) => {
    const { folder, start, owners } = await installation(before);

    expect(await start({ args: ["sync"], ...launch }).done).toMatchObject({ code: 0 });
    expect(await folder.paths()).toEqual(["Kick-off.md"]);
    expect(await owners()).toEqual([after]);
  });

  test("state files that root left are handed over with their folder", async () => {
    const { start, handTo, owners } = await installation("0:0");
    await start({ args: ["sync"] }).done;
    await handTo("0:0");

    expect(await start({ args: ["sync"] }).done).toMatchObject({ code: 0 });
    expect(await owners()).toEqual(["1000:1000"]);
  });

  test.each([
    ["PUID", "0"],
    ["PUID", "00"],
    ["PUID", "anna"],
    ["PUID", "4294967295"],
    ["PGID", "0"],
    ["PGID", "-1"],
  ])("%s=%s is refused, and nothing is touched", async (name, value) => {
    const { omi, start, owners } = await installation("0:0");

    expect(await start({ args: ["sync"], env: { [name]: value } }).done).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`${name} is "${value}"`),
    });
    expect(omi.requests).toEqual([]);
    expect(await owners()).toEqual(["0:0"]);
  });

  test("as root with no capability, it says what to set", async () => {
    const { start } = await installation("1234:5678");

    expect(await start({ args: ["sync"], powerless: true }).done).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('user: "1234:5678"'),
    });
  });

  test("localhost is explained as the container itself", async () => {
    const { start } = await installation("0:0");
    const env = { WEBDAV_URL: `http://127.0.0.1:${await freePort()}/` };

    expect((await start({ args: ["sync"], env }).done).stderr).toContain("host.docker.internal");
  });

  test("it holds the bundle and its licences, and neither the source nor node_modules", async () => {
    const { asRoot } = await installation("0:0");

    expect(await asRoot("cd /app; echo *")).toEqual(["dist package.json state"]);
    expect(await asRoot("grep '^===== ' /app/dist/LICENSES.txt")).toContainEqual(
      expect.stringMatching(/^===== yaml /),
    );
  });
}
