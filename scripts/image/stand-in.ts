import { chmod, cp, mkdir, realpath, symlink, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { outputOf } from "../support/programs.ts";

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
  await copyProgram(process.execPath, "usr/local/bin/node");
  await copy(dirname(dirname(await locate("npm"))), "usr/local/lib/npm");
  for (const name of ["npm", "npx"]) {
    await symlink(`../lib/npm/bin/${name}-cli.js`, join(root, "usr/local/bin", name));
  }
  for (const folder of ["etc", "root", "tmp"]) await mkdir(join(root, folder));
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
