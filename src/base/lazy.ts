import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

/** Loads a library at its first use. Most runs parse no note, and need not pay for the parsers. */
export function lazily<T>(load: (require: NodeJS.Require) => T): () => T {
  let loaded: T | undefined;
  return () => (loaded ??= load(require));
}
