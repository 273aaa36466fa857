import { defineConfig } from "vitest/config";

// The checks of what is shipped. They install and build, so `npm test` leaves them out.
export default defineConfig({
  test: {
    include: ["scripts/**/*.test.ts"],
    reporters: "verbose",
    testTimeout: 600_000,
    hookTimeout: 1_200_000,
  },
});
