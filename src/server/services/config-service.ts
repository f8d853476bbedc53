import type { ServiceImpl } from "@connectrpc/connect";
import type { QueueAdmin } from "../../admin/queue-admin.ts";
import type { Limits } from "../../base/limits.ts";
import type { ConfigService } from "../../gen/leasewire/v1/config_pb.ts";
import type { QueueSettings } from "../../gen/leasewire/v1/queue_pb.ts";
import { toSettingsMessage } from "../../model/settings-message.ts";
import type { Queryable } from "../../store/db/database.ts";
import { readConfig } from "../../store/queues/config.ts";

export function createConfigService(
  database: Queryable,
  admin: QueueAdmin,
  settings: Limits & { traceUrl: string | undefined },
  webhookSecret: Buffer,
): ServiceImpl<typeof ConfigService> {
  const readDefaults = async (): Promise<{ defaults: QueueSettings; ownDefaults: QueueSettings }> => {
    const { defaults, ownDefaults } = await readConfig(database);
    return { defaults: toSettingsMessage(defaults), ownDefaults: toSettingsMessage(ownDefaults) };
  };
  return {
    getConfig: async () => ({ ...(await readDefaults()), limits: settings, traceUrl: settings.traceUrl }),
    updateDefaults: (request) => admin.updateDefaults(request).then(readDefaults),
    getWebhookSecret: () => ({ secret: `whsec_${webhookSecret.toString("base64")}` }),
  };
}
