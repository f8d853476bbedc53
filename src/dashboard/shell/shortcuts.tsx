import { useEffect, useEffectEvent, useRef } from "react";
import { navigate } from "wouter/use-browser-location";
import { Dialog } from "../ui/dialog.tsx";

interface Entry {
  path: string;
  label: string;
  key: string;
}

const secondKeyMs = 1500;

/** Moves the focus to the first link of the next or the previous row. */
function moveInRows(step: 1 | -1): void {
  const rows = [...document.querySelectorAll("main tbody tr")].filter((row) => row.querySelector("a"));
  const index = rows.findIndex((row) => row.contains(document.activeElement));
  rows[index < 0 ? 0 : index + step]?.querySelector("a")?.focus();
}

const rowKeys: Record<string, () => void> = {
  j: () => moveInRows(1),
  k: () => moveInRows(-1),
  x: () => document.activeElement?.closest("tr")?.querySelector<HTMLElement>("[type=checkbox]")?.click(),
};

export function useShortcuts(entries: Entry[], keys: Record<string, () => void>): void {
  const pressedGAt = useRef(-Infinity);
  const onKey = useEffectEvent((event: KeyboardEvent) => {
    const isTyping = (event.target as Element).closest("input:not([type=checkbox]), textarea, select, dialog");
    if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
    const entry = event.timeStamp - pressedGAt.current < secondKeyMs && entries.find(({ key }) => key === event.key);
    pressedGAt.current = event.key === "g" ? event.timeStamp : -Infinity;
    const run = entry ? () => navigate(entry.path) : (keys[event.key] ?? rowKeys[event.key]);
    if (!run) return;
    event.preventDefault();
    run();
  });
  useEffect(() => {
    const listener = (event: KeyboardEvent): void => onKey(event);
    addEventListener("keydown", listener);
    return () => removeEventListener("keydown", listener);
  }, []);
}

export function ShortcutHelp({ entries, onClose }: { entries: Entry[]; onClose(): void }) {
  const rows = [
    ["/", "Find a job by its id"],
    ["j", "Next row"],
    ["k", "Previous row"],
    ["x", "Select the row"],
    ...entries.map(({ key, label }) => [`g ${key}`, label]),
  ];
  return (
    <Dialog title="Keyboard shortcuts" onClose={onClose}>
      <dl className="facts">
        {rows.map(([keys, label]) => (
          <div key={keys}>
            <dt>
              <kbd>{keys}</kbd>
            </dt>
            <dd>{label}</dd>
          </div>
        ))}
      </dl>
    </Dialog>
  );
}
