import * as fs from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { codeOf } from "../../base/failure.ts";
import { type Store, StoreFailure, untouched } from "../store.ts";
import { freeSpace, ifMissing, listFolder, readFile, statOf, trustedStamp } from "./read.ts";
import { createFile, removeAbandoned, removeFile, renameUnlessTaken, replaceFile } from "./write.ts";

const PERMISSIONS =
  "Give this user the right to read and write LOCAL_DIR; in a container, set PUID and PGID to its owner.";
const SPACE = "Free some space on the disk that holds LOCAL_DIR.";
const IN_THE_WAY = "A file stands where a folder is needed: move it, or check LOCAL_DIR.";
const ODD_NAME = "This file system does not take some character of that name: check NOTE_PATH and LOCAL_DIR.";
const REMEDIES: Record<string, string> = {
  EACCES: PERMISSIONS,
  EPERM: PERMISSIONS,
  ENOSPC: SPACE,
  EDQUOT: SPACE,
  EEXIST: IN_THE_WAY,
  ENOTDIR: IN_THE_WAY,
  EINVAL: ODD_NAME,
  EILSEQ: ODD_NAME,
  EROFS: "LOCAL_DIR is on a read-only file system: mount it for writing.",
  ENAMETOOLONG: "The path is too long for this file system: shorten NOTE_PATH or LOCAL_DIR.",
};
/** FAT, SMB and Android's storage refuse some characters, each with a code of its own. */
const REFUSES_NAME = ["EINVAL", "EILSEQ", "ENAMETOOLONG", "ENOENT", "EPERM"];

export function openLocalStore(root: string): Store {
  const top = resolve(root);
  const tidied = new Set<string>();

  function locate(path: string): string {
    if (path.split(/[/\\]/).includes("..")) throw untouched(`"${path}" leads out of LOCAL_DIR.`);
    return join(top, path);
  }

  /** Every change is one atomic step, so a failure leaves the file as it was. */
  async function attempt<T>(verb: string, path: string, work: (location: string) => Promise<T>): Promise<T> {
    const location = locate(path);
    return work(location).catch((error) => {
      const code = codeOf(error);
      if (!code) throw error;
      const remedy = REMEDIES[code] ?? "Check LOCAL_DIR and the disk that holds it.";
      throw new StoreFailure(`Could not ${verb} ${location} (${code}). ${remedy}`, {
        untouched: true,
        forbidden: code === "EACCES",
        refusedName: REFUSES_NAME.includes(code),
        full: remedy === SPACE,
      });
    });
  }

  async function prepareFor(file: string): Promise<void> {
    const folder = dirname(file);
    await fs.mkdir(folder, { recursive: true });
    if (tidied.has(folder)) return;
    tidied.add(folder);
    await removeAbandoned(folder);
  }

  return {
    destination: top,
    stamp: () => attempt("look up", "", async (folder) => trustedStamp(await statOf(folder))),
    list: (folder) => attempt("list", folder, listFolder),
    read: (path, maxBytes) => attempt("read", path, (file) => readFile(file, maxBytes)),
    create: (path, bytes) =>
      attempt("write", path, (file) => prepareFor(file).then(() => createFile(file, bytes))),
    replace: (path, bytes, read) => attempt("write", path, (file) => replaceFile(file, bytes, read)),
    move: (from, to) =>
      attempt("move", from, async (file) => {
        if (!(await statOf(file))?.isFile()) return "missing";
        await prepareFor(locate(to));
        return renameUnlessTaken(file, locate(to));
      }),
    remove: (path, read) => attempt("remove", path, (file) => removeFile(file, read)),
    discard: (path) => attempt("remove", path, (file) => fs.unlink(file).catch(ifMissing)),
    freeSpace: () => attempt("look up", "", freeSpace),
  };
}
