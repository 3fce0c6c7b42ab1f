/** A node in UML's notation, with its state, load and problems. */

import { Handle, type Node, type NodeProps, Position, useConnection } from "@xyflow/react";
import { memo } from "react";

import { goTo, rename } from "../model/edits";
import { activityName, getState, prefixOf, setState, type State, useStore } from "../model/store";
import type { ModelState, Step } from "../model/types";
import { type Band, labelOf, round } from "./geometry";

export type ShapeNode = Node<{ step: Step; index: number; isUpright: boolean }, "shape">;

/** The worst problem at a node or flow of the activity on show. */
export function problemAt(state: State, list: "nodes" | "flows", index: number) {
  if (state.mode !== "Draw" || state.diagnostics.length === 0) return undefined;
  const name = activityName(state);
  const here = state.diagnostics.filter(
    (found) => found.list === list && found.index === index && found.activity === name,
  );
  return (here.find((found) => found.problem.severity === "error") ?? here[0])?.problem;
}

/** A model's phase, and the time to its next event. */
export function describe(state: ModelState | undefined): string {
  return state ? state.phase + (state.sigma === null ? "" : `, σ ${round(Number(state.sigma.toPrecision(3)))}`) : "";
}

function NameField({ step }: { step: Step }) {
  const finish = (name: string | null) => {
    if (getState().renaming === null) return;
    setState({ renaming: null });
    if (name !== null && name.trim() !== labelOf(step)) rename(step.id, name.trim());
  };
  return (
    <input
      className="rename nodrag"
      aria-label="New name"
      autoFocus
      defaultValue={labelOf(step)}
      onFocus={(event) => event.target.select()}
      onBlur={(event) => finish(event.target.value)}
      onKeyDown={(event) =>
        ["Enter", "Escape"].includes(event.key) && finish(event.key === "Enter" ? event.currentTarget.value : null)
      }
    />
  );
}

export const Shape = memo(function Shape({ data: { step, index }, isConnectable }: NodeProps<ShapeNode>) {
  const live = (state: State) => (state.mode === "Watch" ? state.view?.states[prefixOf(state) + step.id] : undefined);
  const phase = useStore((state) => describe(live(state)));
  const waiting = useStore((state) => live(state)?.queue ?? live(state)?.tokens ?? 0);
  const shade = useStore((state) =>
    state.mode === "Experiment"
      ? state.outcome?.scenarios[state.scenario]?.shades?.[activityName(state) ?? state.document.diagram.name]?.[
          step.id
        ]
      : undefined,
  );
  const problem = useStore((state) => problemAt(state, "nodes", index));
  const isRenamed = useStore((state) => state.renaming === step.id);
  const isLinked = useStore((state) => state.linking === step.id);
  const isTarget = useConnection((connection) => connection.inProgress);

  const isBox = ["action", "activity", "parameter"].includes(step.kind);
  const isActive = phase !== "" && phase !== "passive";
  const note = shade?.caption ?? (phase || (step.markov ? "Markov chain" : step.time));
  const aside = [
    step.kind === "select" && step.name,
    step.policy && `«${step.policy}»`,
    shade?.caption,
    isActive && phase,
  ].filter(Boolean);
  const style = shade && {
    background: shade.fill,
    ...(shade.alarm > 0 && { borderColor: "#c2311f", borderWidth: 1.5 + 3 * shade.alarm }),
  };
  return (
    <div
      className={`shape ${step.kind} ${problem?.severity ?? ""} ${isActive || isLinked ? "active" : ""} ${shade ? "shaded" : ""}`}
      title={problem?.message ?? labelOf(step)}
    >
      <div className="outline" style={style} />
      {isBox && <span className="label">{labelOf(step)}</span>}
      {step.kind === "action" && <small>{note ?? <i>no time</i>}</small>}
      {!isBox && aside.length > 0 && <small className="aside">{aside.join("\n")}</small>}
      {step.kind === "activity" && (
        <button
          className="rake nodrag"
          title="Go inside (I)"
          aria-label={`Go inside ${labelOf(step)}`}
          onClick={() => goTo([...getState().trail, step.id])}
        >
          ⋔
        </button>
      )}
      {waiting > 0 && (
        <b className="queue" title="Waiting">
          {waiting}
        </b>
      )}
      {problem && <b className="flag">!</b>}
      {isRenamed && <NameField step={step} />}
      <Handle
        type="source"
        position={Position.Bottom}
        className={isConnectable ? "start" : "hidden"}
        title="Drag to draw a flow"
      />
      <Handle
        type="target"
        position={Position.Top}
        className={isTarget ? "drop" : "hidden"}
        isConnectableStart={false}
      />
    </div>
  );
});

export const Lane = memo(function Lane({ data }: NodeProps<Node<{ band: Band }, "lane">>) {
  return (
    <div className={`lane ${data.band.isColumn ? "column" : "row"}`}>
      <span>{data.band.name}</span>
    </div>
  );
});
