/** Asking the verifier, and following one of its traces. */

import { useState } from "react";

import { round } from "../canvas/geometry";
import { ask, complain, getState, setState, useStore } from "../model/store";
import type { Property, Verdicts } from "../model/types";
import { Field } from "./fields";

const FIELDS = [
  ["Jobs to verify", "jobs", "1"],
  ["Deadline", "deadline", "such as 30 min"],
  ["Query", "query", "A[] review.queue <= 2"],
] as const;

export function Verifier() {
  const [asked, setAsked] = useState({ jobs: "", deadline: "", query: "" });
  const [isBusy, setBusy] = useState(false);
  const verdicts = useStore((state) => (state.verdicts?.document === state.document ? state.verdicts : null));
  const verify = async () => {
    const { document } = getState();
    setBusy(true);
    setState({ verdicts: null, notice: null });
    await ask<Verdicts>("verify", { document, ...asked }).then(
      (verdicts) => setState({ verdicts: { ...verdicts, document } }),
      complain,
    );
    setBusy(false);
  };
  const play = (played: Property) => setState({ played, mode: "Watch", view: null, selectedNodes: [] });
  return (
    <details ref={(element) => void (element && verdicts && (element.open = true))}>
      <summary>Verify every behaviour</summary>
      {FIELDS.map(([label, key, hint]) => (
        <Field
          key={key}
          label={label}
          hint={hint}
          value={asked[key]}
          onChange={(value) => setAsked({ ...asked, [key]: value })}
        />
      ))}
      <button disabled={isBusy} onClick={verify}>
        Verify
      </button>
      {verdicts && (
        <ul className="verdicts">
          {verdicts.properties.map((property) => (
            <li key={property.name}>
              <b className={property.verdict}>
                {property.name} {property.verdict}
              </b>
              : {property.reason}{" "}
              {property.trace.length > 0 && (
                <button aria-label={`Play ${property.name}`} onClick={() => play(property)}>
                  Play
                </button>
              )}
            </li>
          ))}
          <li>{verdicts.summary}</li>
        </ul>
      )}
    </details>
  );
}

export function Trace() {
  const [played, steps] = [useStore((state) => state.played), useStore((state) => state.view?.steps ?? 0)];
  return (
    <aside className="side trace">
      <h2>
        {played?.name} {played?.verdict}
      </h2>
      <ol>
        {played?.trace.map(({ time, kind, event }, index) => (
          <li
            key={index}
            className={index < steps ? kind : `${kind} later`}
            aria-current={index + 1 === steps || undefined}
          >
            <span className="quiet">{round(time)}</span> {event}
          </li>
        ))}
      </ol>
    </aside>
  );
}
