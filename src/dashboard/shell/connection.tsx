import { useCan } from "../api/caller.ts";
import { streamStatus } from "../live/feed.ts";
import { isFailing } from "../live/use-live.ts";
import { useAtom } from "../state/atom.ts";

const looks = {
  connecting: { label: "Connecting", tone: "cancelled" },
  live: { label: "Live", tone: "succeeded" },
  sampling: { label: "Live", tone: "succeeded" },
  offline: { label: "Offline", tone: "dead" },
};

export function useConnection(): keyof typeof looks {
  const status = useAtom(streamStatus);
  return useAtom(isFailing) ? "offline" : status;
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
