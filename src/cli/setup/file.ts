import { access, constants, stat } from "node:fs/promises";
import { dirname } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { codeOf, Failure } from "../../base/failure.ts";
import { inImage } from "../../base/invocation.ts";
import { parseDotenv, readDotenv } from "../../config/dotenv.ts";
import { type Changes, editDotenv } from "./edit.ts";

const IMAGE_FOLDER = "/app";

/** Called before the first question, so that nobody answers them all in vain. */
export async function ensureWritable(path: string): Promise<void> {
  if (inImage() && dirname(path) === IMAGE_FOLDER) {
    throw new Failure(
      "settings",
      "A .env written here would be lost with the container. In the folder of docker-compose.yml, run `omi-sync setup`.",
    );
  }
  if ((await stat(path).catch(() => undefined))?.isDirectory())
    throw new Failure("settings", `${path} is a folder. Rename it, or run the set-up in another folder.`);
  await access(dirname(path), constants.W_OK).catch((error) => {
    throw unwritable(path, error);
  });
}

/** Writes all of the changes or none, to a file that only its owner can read. */
export async function save(path: string, changes: Changes): Promise<void> {
  const text = editDotenv(readDotenv(path), changes);
  const readBack = parseDotenv(text);
  const [garbled] = Object.entries(changes).find(([name, value]) => readBack[name] !== value) ?? [];
  if (garbled) {
    throw new Failure(
      "settings",
      `${garbled} would not read back from ${path} as it was given, so nothing was changed. Look for a quote that is not closed in that file.`,
    );
  }
  await writeFileAtomic(path, text, { mode: 0o600 }).catch((error) => {
    throw unwritable(path, error);
  });
}

function unwritable(path: string, error: unknown): Failure {
  return new Failure(
    "settings",
    `${path} cannot be written (${codeOf(error)}). Check that this user may write to ${dirname(path)}, and that there is room.`,
  );
}
