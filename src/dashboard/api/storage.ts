import { Atom } from "../state/atom.ts";

/** Text that all tabs share, and that outlives them. Where the browser refuses storage, it lasts for this tab. */
export function storedText(key: string): Atom<string> {
  const read = (): string => {
    try {
      return localStorage.getItem(key) ?? "";
    } catch {
      return "";
    }
  };
  const text = new Atom(read());
  text.subscribe(() => {
    if (text.get() === read()) return;
    try {
      if (text.get()) localStorage.setItem(key, text.get());
      else localStorage.removeItem(key);
    } catch {
      // The signal still has it.
    }
  });
  addEventListener("storage", (event) => {
    if (event.key === key || event.key === null) text.set(read());
  });
  return text;
}
