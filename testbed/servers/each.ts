import { describe, test } from "vitest";
import { nextcloud, SERVERS, type ServerKind, webdavServer } from "./index.ts";

type Suite = (kind: ServerKind) => void;

/** Runs a suite on the server that TEST_SERVER names, or else on all in the full run and on one in `npm test`. */
export function describeEachServer(title: string, suite: Suite): void {
  const only = process.env.TEST_SERVER ?? (process.env.TEST_FULL === "1" ? undefined : webdavServer.name);
  const kinds = only ? [...SERVERS, nextcloud].filter(({ name }) => name === only) : SERVERS;
  if (kinds.length === 0) throw new Error(`TEST_SERVER names no known server: ${only}`);
  for (const kind of kinds) describeServer(kind, title, suite);
}

/** A server that cannot run here is skipped, with the reason, or fails under REQUIRE_SERVERS=1. */
export function describeServer(kind: ServerKind, title: string, suite: Suite): void {
  const name = `${title} on ${kind.name}`;
  if (!kind.missing) {
    const isQuick = kind === webdavServer || kind.name === process.env.TEST_SERVER;
    describe(name, { tags: isQuick ? [] : ["long"] }, () => suite(kind));
    return;
  }
  test.runIf(process.env.REQUIRE_SERVERS === "1")(`${name} (${kind.missing})`, () => {
    throw new Error(`REQUIRE_SERVERS is set, but ${kind.name} cannot run: ${kind.missing}`);
  });
}
