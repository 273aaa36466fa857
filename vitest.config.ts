import { defineConfig } from "vitest/config";

/** These replace a module of Node's. The others share theirs, and so the time that it takes to load and warm them. */
const MOCKING = ["test/state/flush.test.ts", "test/store/local.test.ts"];

export default defineConfig({
  test: {
    maxWorkers: 3,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      {
        extends: true,
        test: { name: "shared", include: ["test/**/*.test.ts"], exclude: MOCKING, isolate: false },
      },
      { extends: true, test: { name: "mocking", include: MOCKING } },
    ],
  },
});
