import { ChevronLeft, ChevronRight } from "lucide-react";
import { type ReactNode, useState } from "react";

import { holdStill } from "../live/use-live.ts";

export interface Column<Row> {
  head: string;
  /** Stands in for the head's text. */
  control?: ReactNode;
  cell(row: Row): ReactNode;
  /**
   * On a phone a row is a card: "lead" is its title, "text" gets a line of its own, and the others are labelled with
   * their heads. What is "minor" shows only in a wide window.
   */
  kind?: "pick" | "lead" | "text" | "number" | "minor" | "minor number" | "tools";
}

interface TableProps<Row> {
  label: string;
  columns: (Column<Row> | false)[];
  rows: Row[];
  keyOf(row: Row): string;
}

const rowsInPage = 100;

/** It shows a long list in pages, so that the size of the document has a bound. */
export function Table<Row>({ label, columns: given, rows, keyOf }: TableProps<Row>) {
  const columns = given.filter((column) => column !== false);
  const [wanted, setPage] = useState(0);
  const last = Math.max(0, Math.ceil(rows.length / rowsInPage) - 1);
  const page = Math.min(wanted, last);
  return (
    <>
      <div className="table">
        <table aria-label={label}>
          <thead>
            <tr>
              {columns.map(({ head, control, kind }) => (
                <th key={head} scope="col" className={kind}>
                  {control ?? <span className={kind === "tools" ? "unseen" : undefined}>{head}</span>}
                </th>
              ))}
            </tr>
          </thead>
          <tbody onPointerMove={holdStill} onFocus={holdStill}>
            {rows.slice(page * rowsInPage, (page + 1) * rowsInPage).map((row) => (
              <tr key={keyOf(row)}>
                {columns.map(({ head, cell, kind }) => (
                  <td key={head} className={kind} data-head={head}>
                    {cell(row)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <Pager page={page} onBack={() => setPage(page - 1)} onNext={page < last ? () => setPage(page + 1) : undefined} />
    </>
  );
}

function Pager({ page, onBack, onNext }: { page: number; onBack(): void; onNext: (() => void) | undefined }) {
  if (page === 0 && !onNext) return null;
  return (
    <div className="pager">
      <span className="faint">Page {page + 1}</span>
      <button type="button" disabled={page === 0} onClick={onBack}>
        <ChevronLeft /> Previous
      </button>
      <button type="button" disabled={!onNext} onClick={onNext}>
        Next <ChevronRight />
      </button>
    </div>
  );
}

/** The place in a list that the broker pages. Give its component a `key`, so that a new filter starts again. */
export function usePages(): { pageToken: string; pager(nextPageToken: string): ReactNode } {
  const [tokens, setTokens] = useState<string[]>([]);
  return {
    pageToken: tokens.at(-1) ?? "",
    pager: (next) => (
      <Pager
        page={tokens.length}
        onBack={() => setTokens(tokens.slice(0, -1))}
        onNext={next ? () => setTokens([...tokens, next]) : undefined}
      />
    ),
  };
}
