import { Failure } from "../base/failure.ts";
import { StoreFailure } from "../store/store.ts";

export const NO_FREE_NAME = "Every name that it may take is in use. Rename one of those files.";

/**
 * Makes the attempt at one path after another, until it returns true. Once the store has refused a name, only
 * plainer ones are tried. If it refuses those too, the name was not the cause, and its first error is thrown.
 */
export async function tryNames(
  claim: (paths: string[]) => string | undefined,
  { paths, plainerPaths }: { paths: string[]; plainerPaths?(): string[] },
  attempt: (path: string) => Promise<boolean>,
): Promise<void> {
  let refusal: StoreFailure | undefined;
  for (let path = claim(paths); path; path = claim(paths)) {
    try {
      if (await attempt(path)) return;
    } catch (error) {
      if (!(error instanceof StoreFailure && error.refusedName)) throw error;
      if (!refusal) paths = plainerPaths?.() ?? [];
      refusal ??= error;
    }
  }
  throw refusal ?? new Failure("failed", NO_FREE_NAME);
}
