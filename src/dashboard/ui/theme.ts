import { storedText } from "../api/storage.ts";
import { Atom } from "../state/atom.ts";

/** "light", "dark", or empty for the system's. */
const chosenTheme = storedText("leasewire.theme");
export const isDark = new Atom(false);

const system = matchMedia("(prefers-color-scheme: dark)");

function apply(): void {
  const dark = chosenTheme.get() ? chosenTheme.get() === "dark" : system.matches;
  document.documentElement.dataset.theme = dark ? "dark" : "light";
  isDark.set(dark);
}

/** A choice that matches the system's theme is not stored, so the dashboard follows the system again. */
export function switchTheme(): void {
  chosenTheme.set(isDark.get() !== system.matches ? "" : isDark.get() ? "light" : "dark");
}

chosenTheme.subscribe(apply);
system.addEventListener("change", apply);
apply();
