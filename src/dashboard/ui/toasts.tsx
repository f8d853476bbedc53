import { X } from "lucide-react";
import { Atom, useAtom } from "../state/atom.ts";

interface Toast {
  id: number;
  text: string;
  /** A failure stays until it is dismissed, and so does work that still runs. */
  kind: "done" | "failed" | "running";
  onStop?(): void;
}

const shownMs = 6000;
const toasts = new Atom<Toast[]>([]);
let lastId = 0;

function dismiss(id: number): void {
  toasts.set(toasts.get().filter((toast) => toast.id !== id));
}

export function toast(text: string, kind: Toast["kind"] = "done", onStop?: () => void) {
  const id = ++lastId;
  const earlier = toasts.get();
  toasts.set([
    ...earlier.filter((one, index) => one.onStop || index >= earlier.length - 2),
    { id, text, kind, onStop },
  ]);
  if (kind === "done") setTimeout(() => dismiss(id), shownMs);
  return {
    update: (text: string) => toasts.set(toasts.get().map((one) => (one.id === id ? { ...one, text } : one))),
    dismiss: () => dismiss(id),
  };
}

export function Toasts() {
  return (
    <div className="toasts" aria-live="polite">
      {useAtom(toasts).map(({ id, text, kind, onStop }) => (
        <div key={id} className={kind === "failed" ? "toast failed" : "toast"}>
          <span>{text}</span>
          {onStop ? (
            <button type="button" onClick={onStop}>
              Stop
            </button>
          ) : (
            <button type="button" className="icon" aria-label="Dismiss" onClick={() => dismiss(id)}>
              <X />
            </button>
          )}
        </div>
      ))}
    </div>
  );
}
