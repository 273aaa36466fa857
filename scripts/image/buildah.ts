import { cp, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { IS_ROOT } from "../../testbed/servers/program.ts";
import { type Line, outputOf, run, succeeds } from "../support/programs.ts";
import { type Container, type Engine, type ImageConfig, type Launch, launchFlags } from "./engine.ts";
import { writeStandIn } from "./stand-in.ts";

/** Needs no engine and pulls no image: the base is a stand-in, and a container is a chroot. */
export const buildah: Engine = {
  name: "buildah, on a stand-in base",
  available: () => IS_ROOT && succeeds(["buildah", "--version"]),
  async build() {
    const home = await mkdtemp(join(tmpdir(), "omi-image-"));
    const remove = () => rm(home, { recursive: true, force: true });
    const tool = [
      ...["env", "BUILDAH_ISOLATION=chroot", "STORAGE_DRIVER=vfs"],
      ...["buildah", `--root=${home}/storage`, `--runroot=${home}/run`],
    ];
    try {
      // The default format has no place for a health check.
      const bud = [...tool, "bud", "--pull-never", "--format=docker"];
      await writeStandIn(join(home, "base"));
      await outputOf([...bud, "--tag=base", join(home, "base")]);
      await outputOf([...bud, "--tag=omi", "--build-arg=BASE_IMAGE=base", ...(await offlineNpm(home)), "."]);

      const { config } = JSON.parse(await outputOf([...tool, "inspect", "--type=image", "omi"])).Docker;
      const name = await outputOf([...tool, "from", "--pull-never", "omi"]);
      let started = 0;
      return {
        config,
        remove,
        start(launch) {
          const exec = (line: Line) => run([...tool, "run", ...launchFlags(launch), name, "--", ...line]);
          return start(exec, commandOf(config, launch), `/tmp/${++started}.pid`);
        },
      };
    } catch (error) {
      await remove();
      throw error;
    }
  },
};

/** Fills a cache with the locked packages, and returns the mounts that make the build install from it. */
async function offlineNpm(home: string): Promise<string[]> {
  const [cwd, cache, npmrc] = [join(home, "project"), join(home, "cache"), join(home, "npmrc")];
  for (const file of ["package.json", "package-lock.json"]) await cp(file, join(cwd, file));
  await outputOf(["npm", "ci", "--include=dev", "--ignore-scripts", `--cache=${cache}`], { cwd });
  await writeFile(npmrc, `offline=true\nregistry=${await outputOf(["npm", "config", "get", "registry"])}\n`);
  return [`--volume=${cache}:/root/.npm`, `--volume=${npmrc}:/root/.npmrc:ro`];
}

/** `buildah run` leaves the image's entrypoint and command to the caller. */
function commandOf({ Entrypoint, Cmd }: ImageConfig, { entrypoint, args }: Launch): Line {
  return entrypoint ? [entrypoint, ...(args ?? [])] : [...Entrypoint, ...(args ?? Cmd)];
}

function start(exec: Container["exec"], command: Line, pidFile: string): Container {
  let running = true;
  // A chroot has no process ids of its own, so the first process is not number 1 and has to say which it is.
  const done = exec(["sh", "-c", `echo $$ >${pidFile} && exec "$@"`, "sh", ...command]).finally(() => {
    running = false;
  });
  const pid = async () => Number.parseInt((await exec(["cat", pidFile])).stdout, 10);
  return {
    done,
    exec,
    pid,
    async terminate() {
      if (running) process.kill(await pid(), "SIGTERM");
    },
  };
}
