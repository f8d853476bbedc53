import { defineConfig } from "vitest/config";

export default defineConfig(({ mode }) => ({
  test: {
    // The tests in test/interop build programs that take too long for every run.
    include: mode === "interop" ? ["test/interop/*.test.ts"] : ["test/**/*.test.ts", "!test/interop/**"],
    globalSetup: "test/support/postgres-setup.ts",
    // Some tests hold the broker to its timing promises, so they must not compete for the processor.
    fileParallelism: false,
    isolate: false,
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // The SDK is tested as it is built, since its second thread is loaded by Node and not by Vite.
    server: { deps: { external: [/sdk\/typescript\/dist/] } },
  },
}));
