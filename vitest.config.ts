import { defineConfig } from "vitest/config";

/** These hold the broker to its timing promises, so they must not compete for the processor. */
const timed = [
  "test/auth/rate-limit.test.ts",
  "test/broker/{expiry,hot-path,outcomes}.test.ts",
  "test/cli/shutdown.test.ts",
  "test/faults/faults.test.ts",
  "test/operate/{queues,schedules}.test.ts",
];
/** These build programs that take too long for every run. */
const interop = "test/interop/*.test.ts";

const project = (name, groupOrder, maxWorkers, files) => ({
  test: {
    name,
    ...files,
    maxWorkers,
    sequence: { groupOrder },
    isolate: false,
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // The SDK is tested as it is built, since its second thread is loaded by Node and not by Vite.
    server: { deps: { external: [/sdk\/typescript\/dist/] } },
  },
});

/** The modes that run something else than the suite. */
const otherModes = { interop, record: "test/release/record.ts" };

export default defineConfig(({ mode }) => ({
  test: {
    globalSetup: "test/support/postgres-setup.ts",
    projects:
      mode in otherModes
        ? [project(mode, 0, 1, { include: [otherModes[mode]] })]
        : [
            project("alone", 0, 1, { include: timed }),
            project("in pairs", 1, 2, { include: ["test/**/*.test.ts"], exclude: [...timed, interop] }),
          ],
  },
}));
