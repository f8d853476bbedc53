import { useCan } from "../access/caller.ts";
import { streamStatus } from "../live/feed.ts";
import { useSignal } from "../live/signal.ts";
import { isFailing } from "../live/use-live.ts";

const looks = {
  connecting: { label: "Connecting", tone: "cancelled" },
  live: { label: "Live", tone: "succeeded" },
  sampling: { label: "Live", tone: "succeeded" },
  offline: { label: "Offline", tone: "dead" },
};

export function useConnection(): keyof typeof looks {
  const status = useSignal(streamStatus);
  return useSignal(isFailing) ? "offline" : status;
}

export function Connection() {
  const { label, tone } = looks[useConnection()];
  if (!useCan()("watchEvents")) return null;
  return (
    <span className={`connection dot ${tone}`} role="status" aria-label="Connection">
      {label}
    </span>
  );
}
