import { Command } from "commander";
import { ConfigService, GetConfigResponseSchema, UpdateDefaultsResponseSchema } from "#sdk/api";
import { flagOf } from "../base/setting.ts";
import { type ClientFlags, clientCommand, withClient } from "./common/client-command.ts";
import { formatCount, print, printTable, say } from "./common/output.ts";
import {
  addQueueSettingOptions,
  printSettings,
  type QueueSettingFlags,
  settingsChangeOf,
} from "./common/queue-settings.ts";

export function configCommand(): Command {
  const get = clientCommand("get", "show the defaults of all queues, and the broker's limits", ["config"]).action(
    (flags: ClientFlags) =>
      withClient(flags, async (client) => {
        const config = await client.service(ConfigService).getConfig({});
        print(flags, GetConfigResponseSchema, config, () => {
          printSettings(config.defaults, config.ownDefaults);
          console.log();
          const limits = Object.entries(config.limits ?? {}).flatMap(([key, value]) =>
            typeof value === "number" ? [[flagOf(key), formatCount(value)]] : [],
          );
          printTable([["LIMIT OF SERVE", "VALUE"], ...limits]);
        });
      }),
  );
  const set = addQueueSettingOptions(
    clientCommand("set", "change the defaults of all queues", [
      "config set --max-attempts 10",
      "config set --reset max-attempts",
    ]),
  ).action((flags: ClientFlags & QueueSettingFlags) =>
    withClient(flags, async (client) => {
      const response = await client.service(ConfigService).updateDefaults(settingsChangeOf(flags));
      print(flags, UpdateDefaultsResponseSchema, response, () =>
        printSettings(response.defaults, response.ownDefaults),
      );
    }),
  );
  const secret = clientCommand("webhook-secret", "print the secret that signs webhooks", [
    "config webhook-secret",
  ]).action((flags: ClientFlags) =>
    withClient(flags, async (client) => {
      const { secret } = await client.service(ConfigService).getWebhookSecret({});
      say(flags, secret, { secret });
    }),
  );
  return new Command("config")
    .description("show and change what holds for all queues")
    .addCommand(get, { isDefault: true })
    .addCommand(set)
    .addCommand(secret);
}
