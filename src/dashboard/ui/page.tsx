// The parts that screens are laid out with.
import type { UseQueryResult } from "@tanstack/react-query";
import { type ReactNode, useEffect, useRef } from "react";
import { describeError, isOutage } from "../api/errors.ts";

interface Titled {
  title: string;
  /** Stands beside the title. */
  note?: ReactNode;
  actions?: ReactNode;
  children?: ReactNode;
}

export function Page({ title, note, actions, children }: Titled) {
  useEffect(() => {
    document.title = `${title} · Leasewire`;
  }, [title]);
  return (
    <>
      <div className="heading">
        <h1>{title}</h1>
        {note && <div className="note">{note}</div>}
        {actions && <div className="actions">{actions}</div>}
      </div>
      {children}
    </>
  );
}

export function Panel({ title, note, actions, children }: Titled) {
  return (
    <section className="panel" aria-label={title}>
      <div className="heading">
        <h2>{title}</h2>
        {note && <div className="note">{note}</div>}
        {actions && <div className="actions">{actions}</div>}
      </div>
      {children}
    </section>
  );
}

export function Empty({ children }: { children: ReactNode }) {
  return <p className="empty">{children}</p>;
}

/** Through an outage the last answer stays, and the shell's banner says that it is old. */
export function Loaded<Data>({ query, children }: { query: UseQueryResult<Data>; children(data: Data): ReactNode }) {
  const { data, error, isFetching } = query;
  // A query that has no data forgets its error while it tries again, which would make the message blink.
  const shown = useRef<unknown>(null);
  if (error || !isFetching || data !== undefined) shown.current = error;
  const problem = shown.current && !(data !== undefined && isOutage(shown.current)) ? describeError(shown.current) : "";
  return (
    <>
      {problem && (
        <p className="notice bad" role="alert">
          {problem}
        </p>
      )}
      {data !== undefined
        ? children(data)
        : !problem && (
            <p className="empty" aria-busy="true">
              Loading…
            </p>
          )}
    </>
  );
}

/** A fact with no value is left out. */
export function Facts({ facts }: { facts: Record<string, ReactNode> }) {
  return (
    <dl className="facts">
      {Object.entries(facts).map(([name, value]) =>
        value || value === 0 ? (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ) : null,
      )}
    </dl>
  );
}

/** A scrolling box that a keyboard can reach. */
export function Scroller({ label, className, children }: { label: string; className: string; children: ReactNode }) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: Safari scrolls by keyboard only what has the focus.
    <section className={className} aria-label={label} tabIndex={0}>
      {children}
    </section>
  );
}
