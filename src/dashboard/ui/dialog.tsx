import { X } from "lucide-react";
import { type ReactNode, useId, useLayoutEffect, useRef } from "react";

interface DialogProps {
  title: string;
  /** Without it, the dialog cannot be dismissed, and hides the page. */
  onClose?(): void;
  children: ReactNode;
}

/** Modal for as long as it is rendered. The browser keeps the focus inside, and gives it back afterwards. */
export function Dialog({ title, onClose, children }: DialogProps) {
  const [ref, id] = [useRef<HTMLDialogElement>(null), useId()];
  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    return () => dialog?.close();
  }, [ref]);
  return (
    <dialog
      ref={ref}
      aria-labelledby={id}
      className={onClose ? undefined : "opaque"}
      onClose={() => (onClose ? onClose() : ref.current?.showModal())}
    >
      <h2 id={id}>{title}</h2>
      {children}
      {onClose && (
        <button type="button" className="icon dismiss" aria-label="Close" onClick={onClose}>
          <X />
        </button>
      )}
    </dialog>
  );
}
