/** The parts that the side panels are made of. */

import { type ReactNode, useState } from "react";

import { assign, unused } from "../model/edits";
import type { Formula, Problem } from "../model/types";

interface FieldProps {
  label: string;
  value: unknown;
  onChange: (value: string) => void;
  hint?: string;
}

export function Field({ label, value, onChange, hint }: FieldProps) {
  return (
    <label className="field">
      <span>{label}</span>
      <input
        value={String(value ?? "")}
        placeholder={hint}
        spellCheck={false}
        onChange={(event) => onChange(event.target.value)}
      />
    </label>
  );
}

/** The first of the `options` is the default, and is not written. */
export function Choice({ label, value, onChange, options }: FieldProps & { options: string[] }) {
  return (
    <label className="field">
      <span>{label}</span>
      <select
        aria-label={label}
        value={String(value ?? options[0])}
        onChange={(event) => onChange(event.target.value === options[0] ? "" : event.target.value)}
      >
        {options.map((option) => (
          <option key={option} value={option}>
            {option.replace("_", " ")}
          </option>
        ))}
      </select>
    </label>
  );
}

export function Tick({
  label,
  value,
  onChange,
}: {
  label: string;
  value: unknown;
  onChange: (value: boolean) => void;
}) {
  return (
    <label className="tick">
      <input type="checkbox" checked={Boolean(value)} onChange={(event) => onChange(event.target.checked)} /> {label}
    </label>
  );
}

/** Text that takes effect when it is left, since each of its beginnings would mean something else. */
export function Name({ label, value, onChange }: { label: string; value: string; onChange: (value: string) => void }) {
  const [typed, setTyped] = useState<string | null>(null);
  const finish = () => {
    if (typed !== null && typed.trim() !== value) onChange(typed.trim());
    setTyped(null);
  };
  return (
    <input
      aria-label={label}
      value={typed ?? value}
      spellCheck={false}
      onChange={(event) => setTyped(event.target.value)}
      onBlur={finish}
      onKeyDown={(event) => event.key === "Enter" && finish()}
    />
  );
}

interface TableProps<Value> {
  title: string;
  noun: string;
  entries: Record<string, Value> | undefined;
  first: Value;
  /** The names that a new entry may have, if not any. */
  names?: string[];
  columns?: string[];
  onChange: (entries: Record<string, Value>) => void;
}

/** Named values; with `columns`, named records of values. */
export function Table<Value extends Formula | object>({
  title,
  noun,
  entries = {},
  first,
  names,
  columns,
  onChange,
}: TableProps<Value>) {
  const rows = Object.entries(entries);
  const replace = (index: number, ...row: [string, Value][]) =>
    onChange(Object.fromEntries(rows.toSpliced(index, 1, ...row)));
  const newName = names ? names.find((name) => !(name in entries)) : unused(noun, Object.keys(entries));
  const changed = (value: Value, column: string | null, text: string) => {
    const record = { ...(value as object) };
    if (column) assign(record, column, text);
    return (column ? record : text) as Value;
  };
  return (
    <section className="table">
      <h3>
        {title}
        <button aria-label={`Add ${noun}`} disabled={!newName} onClick={() => replace(rows.length, [newName!, first])}>
          +
        </button>
      </h3>
      {columns && rows.length > 0 && (
        <div className="heads">
          {["name", ...columns].map((column) => (
            <span key={column}>{column.replace("_", " ")}</span>
          ))}
        </div>
      )}
      {rows.map(([name, value], index) => (
        <div key={index} className={columns ? "wide" : ""}>
          <Name
            label={`Name of ${name}`}
            value={name}
            onChange={(other) => other && !(other in entries) && replace(index, [other, value])}
          />
          {(columns ?? [null]).map((column) => (
            <input
              key={column}
              aria-label={`${column ?? "Value"} of ${name}`}
              value={String(column ? (Reflect.get(value as object, column) ?? "") : value)}
              spellCheck={false}
              onChange={(event) => replace(index, [name, changed(value, column, event.target.value)])}
            />
          ))}
          <button aria-label={`Remove ${name}`} onClick={() => replace(index)}>
            ×
          </button>
        </div>
      ))}
    </section>
  );
}

/** A message, with the names that it has in backticks set off. */
export function Prose({ text }: { text: string }): ReactNode {
  return text
    .replace(/^[a-z](?=[a-z]* )/, (letter) => letter.toUpperCase())
    .split("`")
    .map((part, index) => (index % 2 ? <em key={index}>{part}</em> : part));
}

export function Finding({ problem: { severity, message, remedy } }: { problem: Problem }) {
  return (
    <p className={`finding ${severity}`}>
      <Prose text={message} />
      {remedy && (
        <small>
          <Prose text={remedy} />
        </small>
      )}
    </p>
  );
}
