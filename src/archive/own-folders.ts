import { basename, extname } from "node:path/posix";
import { Failure } from "../base/failure.ts";
import { foldPath, withSuffix } from "../note/path.ts";
import { type Store, StoreFailure } from "../store/store.ts";

const MAX_NAMESAKES = 100;

/** Paths for a file in _Conflicts or _Deleted, where nothing is overwritten: its name, then numbered ones. */
export function* freePaths(folder: string, path: string, mark = ""): Generator<string> {
  const extension = extname(path);
  for (let number = 1; number <= MAX_NAMESAKES; number++) {
    yield withSuffix(
      `${folder}/${basename(path, extension)}`,
      `${mark}${number > 1 ? ` (${number})` : ""}${extension}`,
    );
  }
  throw new Failure("failed", `${folder} holds ${MAX_NAMESAKES} files of that name. Move or remove some.`);
}

/** The folded paths of the files in one of those folders. Undefined if that cannot be told just now. */
export async function listOwnFolder(
  store: Pick<Store, "list">,
  folder: string,
): Promise<Set<string> | undefined> {
  try {
    const listing = await store.list(folder);
    // If the output folder is absent too, it may only be unmounted.
    if (!listing && !(await store.list(""))) return undefined;
    return new Set(listing?.entries.map(({ name }) => foldPath(`${folder}/${name}`)));
  } catch (error) {
    // No note depends on it, and the next scan looks again.
    if (!(error instanceof StoreFailure)) throw error;
  }
}
