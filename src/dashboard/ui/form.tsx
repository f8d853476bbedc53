// Forms keep their text in the document and not in React, so no refresh and no error can take it away.
import { type ComponentProps, type ReactNode, type SubmitEvent, useId, useState } from "react";
import { describeError } from "../api/errors.ts";
import { InputError, Inputs } from "../text/inputs.ts";

interface FormProps {
  /** The text of its button. Without one, the form can only be read. */
  submit: string | undefined;
  onSubmit(inputs: Inputs, form: HTMLFormElement): Promise<void> | void;
  onInput?(inputs: Inputs): void;
  buttons?: ReactNode;
  className?: string;
  children: ReactNode;
}

/** Takes the operator to the field that an error is about. The broker's messages start with a field's name. */
function pointAt(form: HTMLFormElement, error: unknown): string {
  const message = describeError(error);
  const name = error instanceof InputError ? error.field : (message.split(" ")[0] ?? "").toLowerCase();
  const field = form.elements.namedItem(name.replace(/^job\./, ""));
  if (!(field instanceof HTMLElement)) return message;

  field.setAttribute("aria-invalid", "true");
  field.focus();
  return error instanceof InputError
    ? `${(field as HTMLInputElement).labels?.[0]?.textContent} ${message.replace(/^./, (first) => first.toLowerCase())}.`
    : message;
}

export function Form({ submit, onSubmit, onInput, buttons, className = "form", children }: FormProps) {
  const [problem, setProblem] = useState("");
  const [isBusy, setBusy] = useState(false);
  const send = async (event: SubmitEvent<HTMLFormElement>): Promise<void> => {
    event.preventDefault();
    const form = event.currentTarget;
    if (isBusy || !submit) return;
    for (const field of form.querySelectorAll("[aria-invalid]")) field.removeAttribute("aria-invalid");
    setProblem("");
    setBusy(true);
    try {
      await onSubmit(new Inputs(new FormData(form)), form);
    } catch (error) {
      setProblem(pointAt(form, error));
    }
    setBusy(false);
  };
  return (
    <form onSubmit={send} onChange={(event) => onInput?.(new Inputs(new FormData(event.currentTarget)))}>
      <fieldset className={className} disabled={!submit}>
        {children}
        {submit && (
          <div className="submit">
            <button type="submit" className={className === "form" ? "primary" : undefined} aria-disabled={isBusy}>
              {submit}
            </button>
            {buttons}
            {problem && (
              <p className="notice bad" role="alert">
                {problem}
              </p>
            )}
          </div>
        )}
      </fieldset>
    </form>
  );
}

interface FieldProps extends Pick<ComponentProps<"input">, "type" | "placeholder" | "required" | "autoComplete"> {
  label: string;
  name: string;
  value?: string | number;
  hint?: string;
  /** Makes it a box of several lines. */
  rows?: number;
  /** Makes it a menu, from each value to its label. */
  options?: Record<string, string>;
  suggestions?: string[];
  isWide?: boolean;
}

export function Field({ label, value, hint, rows, options, suggestions, isWide, ...rest }: FieldProps) {
  const id = useId();
  const shared = { id, defaultValue: value, "aria-describedby": hint && `${id}-hint` };
  const typed = { spellCheck: false, autoCapitalize: "off", autoComplete: "off", ...shared, ...rest };
  return (
    <div className={isWide ? "field wide" : "field"}>
      <label htmlFor={id}>{label}</label>
      {options ? (
        <select name={rest.name} {...shared}>
          {Object.entries(options).map(([key, text]) => (
            <option key={key} value={key}>
              {text}
            </option>
          ))}
        </select>
      ) : rows ? (
        <textarea rows={rows} {...typed} />
      ) : (
        <input list={suggestions && `${id}-list`} {...typed} />
      )}
      {suggestions && (
        <datalist id={`${id}-list`}>
          {suggestions.map((text) => (
            <option key={text} value={text} />
          ))}
        </datalist>
      )}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function Fields({ title, children }: { title?: string; children: ReactNode }) {
  return (
    <fieldset className="fields">
      {title && <legend>{title}</legend>}
      {children}
    </fieldset>
  );
}
