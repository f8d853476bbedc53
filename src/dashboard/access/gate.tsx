import { type ReactNode, useEffect, useMemo, useState, useSyncExternalStore } from "react";
import type { WhoAmIResponse } from "../../gen/leasewire/v1/auth_pb.ts";
import { api } from "../api/api.ts";
import { CallerContext } from "../api/caller.ts";
import { anonymous, readSession, storedSession } from "../api/session.ts";
import { queryClient, refreshAll, useLive } from "../live/use-live.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Loaded } from "../ui/page.tsx";
import { Login } from "./login.tsx";

const seldom = { busyMs: 30_000, idleMs: 30_000 };

/** Shows its children to a caller who may see them, and to anybody else a login at the same address. */
export function Gate({ children }: { children: ReactNode }) {
  const login = useSyncExternalStore(storedSession.subscribe, () => readSession()?.login);
  const info = useLive(["gate", "info"], (signal) => anonymous.getAuthInfo({}, { signal }), seldom);
  const isAuthRequired = info.data?.authRequired ?? false;
  const needsLogin = isAuthRequired && login === undefined;
  const isEnabled = info.data !== undefined && !needsLogin;
  const asked = useLive(["gate", isAuthRequired, login], (signal) => api.whoAmI({}, { signal }), {
    ...seldom,
    isEnabled,
  });

  // The page outlives its session, so that a form that was half filled in is still there after the next login.
  const [known, setKnown] = useState<WhoAmIResponse>();
  useEffect(() => {
    if (!asked.data || asked.data === known) return;
    if (asked.data.actor?.id === known?.actor?.id) void refreshAll();
    else queryClient.removeQueries({ predicate: ({ queryKey }) => queryKey[0] !== "gate" });
    setKnown(asked.data);
  }, [asked.data, known]);
  const caller = useMemo(
    () => known && { ...known, isAuthRequired, hasEnded: needsLogin },
    [known, isAuthRequired, needsLogin],
  );

  const form = <Login mayRegister={info.data?.registrationAllowed ?? false} />;
  if (caller) {
    return (
      <CallerContext key={caller.actor?.id} value={caller}>
        {children}
        {needsLogin && <Dialog title="Your session has ended">{form}</Dialog>}
      </CallerContext>
    );
  }
  return (
    <main className="door">
      <h1>
        <img src="/icon.svg" alt="" width={28} height={28} /> Leasewire
      </h1>
      {needsLogin ? (
        <div className="panel padded">{form}</div>
      ) : (
        <Loaded<unknown> query={info.data ? asked : info}>{() => null}</Loaded>
      )}
    </main>
  );
}
