import { readdirSync, readFileSync } from "node:fs";
import { defineConfig } from "vitest/config";
import { FULL } from "./vitest.config.ts";

const suitesForEachServer = readdirSync("test", { recursive: true, encoding: "utf8" })
  .map((path) => `test/${path}`)
  .filter((path) => path.endsWith(".test.ts") && readFileSync(path, "utf8").includes("describeEachServer("));

export default defineConfig({
  test: {
    ...FULL,
    include: suitesForEachServer,
    testNamePattern: / on nextcloud/,
    env: { ...FULL.env, TEST_SERVER: "nextcloud" },
    globalSetup: "test/support/nextcloud-setup.ts",
    // The image keeps its database in SQLite, which takes one writer at a time.
    fileParallelism: false,
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
