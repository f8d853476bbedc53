// Filters that live in the address.
import type { Timestamp } from "@bufbuild/protobuf/wkt";
import { SlidersHorizontal, X } from "lucide-react";
import { useEffect, useRef, useState } from "react";
import { now } from "../api/clock.ts";
import { type Inputs, toTime } from "../text/inputs.ts";
import { setParams, useParams } from "./addresses.ts";
import { Field, Form } from "./form.tsx";

export interface Filter {
  /** Of its parameter. */
  name: string;
  label: string;
  placeholder?: string;
  suggestions?: string[];
  /** The parameter is repeated, and its values are typed with commas between them. */
  isList?: boolean;
  /** It is folded away until it is used or asked for. */
  isRare?: boolean;
}

interface FiltersProps {
  filters: Filter[];
  /** Throws if the parameters are wrong, before they reach the address. */
  check?(params: URLSearchParams): unknown;
}

/** A duration stands for that long ago. */
export function timeParam(params: URLSearchParams, name: string): Timestamp | undefined {
  const text = params.get(name);
  return text ? toTime(name, text, (ms) => now() - ms) : undefined;
}

export function Filters({ filters, check }: FiltersProps) {
  const params = useParams();
  const box = useRef<HTMLElement>(null);
  const [isUnfolded, setUnfolded] = useState(false);
  const shown = filters.filter(({ name, isRare }) => !isRare || isUnfolded || params.has(name));
  const textOf = (name: string): string => params.getAll(name).join(", ");

  // The fields follow the address, as at the Back button, and keep the focus while they do.
  useEffect(() => {
    for (const input of box.current?.querySelectorAll("input") ?? [])
      input.value = params.getAll(input.name).join(", ");
  }, [params]);

  const apply = (inputs: Inputs): void => {
    const entries = shown.map(({ name, isList }): [string, string[]] => {
      // A value that came by a link may hold a comma, or end in a space.
      if (inputs.raw(name) === textOf(name)) return [name, params.getAll(name)];
      const values = isList ? inputs.text(name).split(",") : [inputs.text(name)];
      return [name, values.map((value) => value.trim()).filter(Boolean)];
    });
    check?.(new URLSearchParams(entries.flatMap(([name, values]) => values.map((value) => [name, value]))));
    setParams(Object.fromEntries(entries));
  };
  const buttons = (
    <>
      {filters.some(({ isRare }) => isRare) && (
        <button type="button" className="quiet" aria-expanded={isUnfolded} onClick={() => setUnfolded(!isUnfolded)}>
          <SlidersHorizontal /> {isUnfolded ? "Fewer" : "More"}
        </button>
      )}
      {filters.some(({ name }) => params.has(name)) && (
        <button
          type="button"
          className="quiet"
          onClick={() => setParams(Object.fromEntries(filters.map(({ name }) => [name, undefined])))}
        >
          <X /> Clear
        </button>
      )}
    </>
  );
  return (
    <search ref={box}>
      <Form className="filters" submit="Filter" onSubmit={apply} buttons={buttons}>
        {shown.map(({ isList, isRare, ...field }) => (
          <Field key={field.name} value={textOf(field.name)} {...field} />
        ))}
      </Form>
    </search>
  );
}
