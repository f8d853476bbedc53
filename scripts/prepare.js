// npm runs this when it packs the package or installs it from git or a folder, and then it builds. npm also runs it
// after it installs a checkout's own dependencies. Then it does nothing: the build's tools may have been left out, and
// the build may be what called npm. It must work on Node 20.
import { spawnSync } from "node:child_process";
import { realpathSync } from "node:fs";

const { env } = process;
const isGlobal = env.npm_config_global === "true" || env.npm_config_location === "global";

// npm prepares a clone with a second "npm install", which inherits --global. That one puts a link to the temporary
// clone where the first is unpacking. Only a failure keeps npm from reporting success for what is left.
if (isGlobal && env._PACOTE_NO_PREPARE_) {
  console.error(
    'leasewire: npm cannot build a git URL in a global install. Run: npm install -g "./$(npm pack -s URL)"',
  );
  process.exit(1);
}

const isOwnInstall =
  !isGlobal &&
  !["pack", "publish", "link"].includes(env.npm_command) &&
  realpathSync(env.npm_config_local_prefix ?? ".") === process.cwd();

if (!isOwnInstall) {
  const { status } = spawnSync(process.execPath, [env.npm_execpath, "run", "-s", "build"], {
    stdio: ["ignore", 2, 2],
    env: { ...env, npm_config_global: "false", npm_config_location: "user" },
  });
  process.exit(status ?? 1);
}
