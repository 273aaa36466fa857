import { randomUUID } from "node:crypto";
import { afterAll, beforeAll } from "vitest";
import { describeEachServer } from "../../../testbed/servers/each.ts";
import { Folder } from "../../../testbed/servers/folder.ts";
import type { RunningServer } from "../../../testbed/servers/index.ts";
import { storeContract } from "../contract.ts";
import { openOn } from "./open.ts";

describeEachServer("the store contract", (kind) => {
  let server: RunningServer;
  beforeAll(async () => {
    server = await kind.start();
  });
  afterAll(() => server.stop());

  storeContract(() => {
    const folder = `My Vault ${randomUUID()}/Omi`;
    return { open: () => openOn(server, folder), person: new Folder(server, folder) };
  });
});
