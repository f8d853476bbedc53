import { Atom, useAtom } from "../state/atom.ts";
import { Dialog } from "./dialog.tsx";

interface Asking {
  /** It states the count, as in "Delete 3 jobs?". */
  title: string;
  detail: string;
  verb: string;
  isHarmless?: boolean;
}

const open = new Atom<(Asking & { answer(isYes: boolean): void }) | undefined>(undefined);

/** Resolves with whether the operator agreed. */
export function ask(asking: Asking): Promise<boolean> {
  open.get()?.answer(false);
  return new Promise((resolve) => {
    const answer = (isYes: boolean): void => {
      open.set(undefined);
      resolve(isYes);
    };
    open.set({ ...asking, answer });
  });
}

export function Question() {
  const asking = useAtom(open);
  if (!asking) return null;
  const { title, detail, verb, isHarmless, answer } = asking;
  // The way out comes first, so that it has the focus.
  return (
    <Dialog key={title} title={title} onClose={() => answer(false)}>
      <p>{detail}</p>
      <div className="actions end">
        <button type="button" onClick={() => answer(false)}>
          Go back
        </button>
        <button type="button" className={isHarmless ? "primary" : "primary danger"} onClick={() => answer(true)}>
          {verb}
        </button>
      </div>
    </Dialog>
  );
}
