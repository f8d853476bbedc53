import { Check, Copy } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { Method } from "../api/api.ts";
import { useCan } from "../api/caller.ts";
import { describeError } from "../api/errors.ts";
import { refreshAll } from "../live/use-live.ts";
import { toast } from "./toasts.tsx";

interface ActionProps {
  /** The button is absent for a role that may not call this. */
  needs: Method;
  /** Resolves with what to tell the operator, or with nothing if the operator backed out. */
  run(): Promise<string | undefined>;
  /** For a button whose text does not say what it acts on. */
  label?: string;
  className?: string;
  children: ReactNode;
}

export function Action({ needs, run, label, className, children }: ActionProps) {
  const [isBusy, setBusy] = useState(false);
  if (!useCan()(needs)) return null;
  const onClick = async (): Promise<void> => {
    if (isBusy) return;
    setBusy(true);
    try {
      const outcome = await run();
      if (outcome) toast(outcome);
    } catch (error) {
      toast(describeError(error), "failed");
    }
    setBusy(false);
    void refreshAll();
  };
  // A button that is really disabled would lose the focus.
  return (
    <button type="button" className={className} aria-label={label} aria-disabled={isBusy} onClick={onClick}>
      {children}
    </button>
  );
}

/** Browsers withhold the clipboard API from plain HTTP on any address but loopback. */
async function copy(text: string): Promise<void> {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  const fill = (event: ClipboardEvent): void => {
    event.clipboardData?.setData("text/plain", text);
    event.preventDefault();
  };
  document.addEventListener("copy", fill);
  const isCopied = document.execCommand("copy");
  document.removeEventListener("copy", fill);
  if (!isCopied) throw new Error("the browser refused to copy");
}

export function CopyButton({ what, text }: { what: string; text(): string }) {
  const [isCopied, setCopied] = useState(false);
  const onClick = (): Promise<unknown> =>
    copy(text()).then(
      () => {
        setCopied(true);
        setTimeout(() => setCopied(false), 1500);
      },
      (error) => toast(describeError(error), "failed"),
    );
  const label = `${isCopied ? "Copied" : "Copy"} ${what}`;
  return (
    <button type="button" className="icon" aria-label={label} title={label} onClick={onClick}>
      {isCopied ? <Check /> : <Copy />}
    </button>
  );
}

export function Copyable({ what, text }: { what: string; text: string }) {
  return (
    <div className="copyable">
      <pre>{text}</pre>
      <CopyButton what={what} text={() => text} />
    </div>
  );
}
