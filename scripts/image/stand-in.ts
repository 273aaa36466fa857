import { chmod, cp, mkdir, realpath, symlink, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { outputOf } from "../support/programs.ts";

const NODE = "/usr/local/bin/node";
/** All are in Debian's essential packages, and so in the slim Node images. */
const PROGRAMS = [
  "sh",
  "env",
  "cat",
  "chmod",
  "chown",
  "find",
  "grep",
  "id",
  "mkdir",
  "sed",
  "setpriv",
  "stat",
];

/** Makes the build context of a base image from this machine's Node and Debian, for when none can be pulled. */
export async function writeStandIn(context: string): Promise<void> {
  const root = join(context, "root");
  const copy = (from: string, to: string) => cp(from, join(root, to), { recursive: true, dereference: true });
  const copyProgram = async (from: string, to: string) => {
    await copy(from, to);
    for (const [library] of (await outputOf(["ldd", from])).matchAll(/\/\S+/g)) await copy(library, library);
  };

  for (const name of PROGRAMS) await copyProgram(await locate(name), `usr/bin/${name}`);
  await symlink("usr/bin", join(root, "bin"));
  // At its own path, since conda-forge's Node looks for its libraries beside itself.
  await copyProgram(process.execPath, process.execPath);
  for (const folder of ["etc", "root", "tmp", "usr/local/bin"])
    await mkdir(join(root, folder), { recursive: true });
  if (process.execPath !== NODE) await symlink(process.execPath, join(root, NODE));
  await copy(dirname(dirname(await locate("npm"))), "usr/local/lib/npm");
  for (const name of ["npm", "npx"]) {
    await symlink(`../lib/npm/bin/${name}-cli.js`, join(root, "usr/local/bin", name));
  }
  await chmod(join(root, "tmp"), 0o1777);
  await writeFile(join(root, "etc/passwd"), "root:x:0:0::/root:/bin/sh\n");
  await writeFile(
    join(context, "Dockerfile"),
    "FROM scratch\nCOPY root /\nENV PATH=/usr/local/bin:/usr/bin\n",
  );
}

async function locate(program: string): Promise<string> {
  return realpath(await outputOf(["sh", "-c", `command -v ${program}`]));
}
