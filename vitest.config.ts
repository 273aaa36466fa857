import { existsSync, statfsSync } from "node:fs";
import { defineConfig, type TestUserConfig } from "vitest/config";

/** These replace a module of Node's. The others share theirs, and so the time that it takes to load and warm them. */
const MOCKING = ["test/state/flush.test.ts", "test/store/local.test.ts"];
const LONG = {
  name: "long",
  description:
    "Only in `npm run test:full`: it plays many syncs, notes or commands, waits out a timeout, or needs a program from outside npm.",
};

/** What `npm run test:full` and `npm test` differ in. Tests see it through test/support/extent.ts. */
export const FULL: TestUserConfig = { env: { TEST_FULL: "1" }, tags: [LONG] };
const QUICK: TestUserConfig = { env: temporaryFolderInMemory(), tags: [{ ...LONG, skip: true }] };

export default defineConfig(({ mode }) => {
  const common = { ...(mode === "full" ? FULL : QUICK), testTimeout: 120_000, hookTimeout: 120_000 };
  return {
    test: {
      maxWorkers: 3,
      projects: [
        {
          test: {
            ...common,
            name: "shared",
            include: ["test/**/*.test.ts"],
            exclude: MOCKING,
            isolate: false,
          },
        },
        { test: { ...common, name: "mocking", include: MOCKING } },
      ],
    },
  };
});

/** Every sync flushes its state, which on a disk is a wait. A container's /dev/shm is often too small. */
function temporaryFolderInMemory(): Record<string, string> {
  if (!existsSync("/dev/shm")) return {};
  const { bavail, bsize } = statfsSync("/dev/shm");
  return bavail * bsize > 2 ** 29 ? { TMPDIR: "/dev/shm" } : {};
}
