import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/postgres-setup.ts",
    // Some tests hold the broker to its timing promises, so they must not compete for the processor.
    fileParallelism: false,
    isolate: false,
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // The SDK is tested as it is built, since its second thread is loaded by Node and not by Vite.
    server: { deps: { external: [/sdk\/typescript\/dist/] } },
  },
});
