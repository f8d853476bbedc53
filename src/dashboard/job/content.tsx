// A payload or a result.
import { base64Encode } from "@bufbuild/protobuf/wire";
import { Download } from "lucide-react";
import { useMemo } from "react";
import { plural } from "../text/format.ts";
import { indentJson } from "../text/json.ts";
import { CopyButton } from "../ui/action.tsx";
import { Empty, Panel, Scroller } from "../ui/page.tsx";

const maxShownCharacters = 50_000;
const maxShownBytes = 2048;

function hexDump(bytes: Uint8Array): string {
  const hex = (value: number, width: number): string => value.toString(16).padStart(width, "0");
  return Array.from({ length: Math.ceil(bytes.length / 16) }, (_, line) => {
    const row = [...bytes.subarray(line * 16, line * 16 + 16)];
    const letters = row.map((byte) => (byte >= 32 && byte < 127 ? String.fromCharCode(byte) : ".")).join("");
    return `${hex(line * 16, 4)}  ${row
      .map((byte) => hex(byte, 2))
      .join(" ")
      .padEnd(47)}  ${letters}`;
  }).join("\n");
}

function save(name: string, value: string | Uint8Array): void {
  const href = URL.createObjectURL(new Blob([value as BlobPart], { type: "application/octet-stream" }));
  const download = `${name}.${typeof value === "string" ? "json" : "bin"}`;
  Object.assign(document.createElement("a"), { href, download }).click();
  URL.revokeObjectURL(href);
}

function present(value: string | Uint8Array) {
  if (typeof value !== "string") {
    const text = hexDump(value.subarray(0, maxShownBytes));
    return { text, isCut: value.length > maxShownBytes, note: `binary, ${plural(value.length, "byte")}` };
  }
  const text = indentJson(value, maxShownCharacters);
  const note = `JSON, ${plural(new Blob([value]).size, "byte")}`;
  return { text: text.slice(0, maxShownCharacters), isCut: text.length > maxShownCharacters, note };
}

interface ContentProps {
  title: string;
  jobId: string;
  value: string | Uint8Array | undefined;
  isOmitted: boolean;
}

export function Content({ title, jobId, value, isOmitted }: ContentProps) {
  const shown = useMemo(() => (value === undefined ? undefined : present(value)), [value]);
  if (value === undefined || !shown) {
    return <Panel title={title} note={isOmitted ? "too large for the broker to send" : "none"} />;
  }
  const what = title.toLowerCase();
  const isJson = typeof value === "string";
  const actions = (
    <>
      <CopyButton
        what={isJson ? `the ${what}` : `the ${what} as base64`}
        text={() => (isJson ? value : base64Encode(value))}
      />
      <button
        type="button"
        className="icon"
        aria-label={`Download the ${what}`}
        title="Download"
        onClick={() => save(`${jobId}-${what}`, value)}
      >
        <Download />
      </button>
    </>
  );
  return (
    <Panel title={title} note={shown.note} actions={actions}>
      <Scroller label={`Text of the ${what}`} className="code">
        <pre className={isJson ? undefined : "dump"}>{shown.text}</pre>
      </Scroller>
      {shown.isCut && <Empty>This is only its start. Copy or download it for the whole.</Empty>}
    </Panel>
  );
}
