import { BookOpen, CircleUser, Keyboard, Menu, Moon, Sun } from "lucide-react";
import { type SubmitEvent, useRef, useState } from "react";
import { Link, useLocation } from "wouter";
import { useCaller, useCan } from "../api/caller.ts";
import { useAtom } from "../state/atom.ts";
import { jobAddress } from "../ui/addresses.ts";
import { isDark, switchTheme } from "../ui/theme.ts";
import { Connection } from "./connection.tsx";
import { screens } from "./screens.ts";
import { ShortcutHelp, useShortcuts } from "./shortcuts.tsx";

export function Sidebar() {
  const [path, navigate] = useLocation();
  const [caller, can, dark] = [useCaller(), useCan(), useAtom(isDark)];
  const [isOpen, setOpen] = useState(false);
  const [isHelping, setHelping] = useState(false);
  const search = useRef<HTMLInputElement>(null);
  const entries = screens.flatMap(({ path, needs, menu }) => (menu && can(needs) ? [{ path, ...menu }] : []));
  const here = screens.find((screen) => screen.path === path.replace(/^\/jobs\/.+/, "/jobs/:id"));
  useShortcuts(entries, { "/": () => search.current?.focus(), "?": () => setHelping(true) });

  const close = (): void => setOpen(false);
  const findJob = (event: SubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const id = search.current?.value.trim();
    if (!id) return;
    navigate(jobAddress({ id }));
    close();
  };

  return (
    <header className="sidebar">
      <div className="brand">
        <Link href="/" onClick={close}>
          <img src="/icon.svg" alt="" width={22} height={22} /> Leasewire
        </Link>
        <Connection />
        <button
          type="button"
          className="icon menu-button"
          aria-label="Menu"
          aria-expanded={isOpen}
          onClick={() => setOpen(!isOpen)}
        >
          <Menu />
        </button>
      </div>
      <div className={isOpen ? "drawer open" : "drawer"}>
        <form onSubmit={findJob}>
          <input
            ref={search}
            type="search"
            aria-label="Find a job by its id"
            placeholder="Find a job by id"
            spellCheck={false}
          />
        </form>
        <nav aria-label="Screens">
          {entries.map(({ path, label, icon: Icon, startsGroup }) => (
            <Link
              key={path}
              href={path}
              onClick={close}
              className={startsGroup && "apart"}
              aria-current={path === (here?.under ?? here?.path) ? "page" : undefined}
            >
              <Icon /> {label}
            </Link>
          ))}
        </nav>
        <nav aria-label="More" className="more">
          {caller.isAuthRequired && (
            <Link
              href="/account"
              onClick={close}
              aria-label={`Account of ${caller.actor?.name}`}
              aria-current={path === "/account" ? "page" : undefined}
            >
              <CircleUser /> <span className="clip">{caller.actor?.name}</span>
            </Link>
          )}
          <a href="/docs/">
            <BookOpen /> API reference
          </a>
          <button type="button" onClick={() => setHelping(true)}>
            <Keyboard /> Shortcuts
          </button>
          <button type="button" onClick={switchTheme}>
            {dark ? <Sun /> : <Moon />} {dark ? "Light theme" : "Dark theme"}
          </button>
        </nav>
      </div>
      {isHelping && <ShortcutHelp entries={entries} onClose={() => setHelping(false)} />}
    </header>
  );
}
