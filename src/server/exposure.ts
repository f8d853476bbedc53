import type { Settings } from "./settings.ts";

/** Whether a broker needs tokens where it listens, and what its operator should know of that. */
export function exposureOf(settings: Settings, isLoopback: boolean): { requiresAuth: boolean; warning?: string } {
  const requiresAuth = settings.auth === "required" || !(isLoopback || settings.insecure);
  if (requiresAuth && !isLoopback && !settings.tlsCertFile) {
    return { requiresAuth, warning: "TLS is off, so tokens and payloads cross the network in clear text" };
  }
  if (!requiresAuth && !isLoopback) {
    return { requiresAuth, warning: "authentication is off: whoever can reach this port can do everything" };
  }
  if (!requiresAuth && (settings.adminKey || settings.adminPassword)) {
    return { requiresAuth, warning: "an admin is set, but authentication is off; set LEASEWIRE_AUTH=required" };
  }
  return { requiresAuth };
}
