/** The controls of a watched run, and the trajectories of one model. */

import { type FormEvent, useMemo, useState } from "react";
import uPlot from "uplot";

import { round } from "../canvas/geometry";
import { focusOf, seek, stepBy, togglePlay } from "../model/simulation";
import { setState, useStore } from "../model/store";
import type { Event } from "../model/types";
import { AXIS, BLUE, Plot } from "./Plot";

const SPEEDS = [1, 4, 20, 200, 2000];
const SHOWN = 8;
const stepped = { stroke: BLUE, width: 2, paths: uPlot.paths.stepped!({ align: 1 }), points: { show: false } };

/** A model's events, a column for each step in which it had any, so that those of one instant stand apart. */
function strips(history: Event[], path: string) {
  const instants = [...new Set(history.map(({ time, step }) => `${round(time)}\n${step}`))].slice(-SHOWN);
  const columns = instants.map((instant) => history.filter(({ time, step }) => `${round(time)}\n${step}` === instant));
  const xs = instants.map((_, index) => index);
  const latest = <Value,>(pick: (event: Event) => Value | undefined) =>
    columns.map((events) =>
      history
        .slice(0, history.indexOf(events.at(-1)!) + 1)
        .map(pick)
        .findLast((value) => value !== undefined),
    );
  const portOf = (event: Event) =>
    event.to === path ? `→ ${event.port}` : event.from === path ? `${event.out} →` : undefined;
  const [phases, ports] = [
    [...new Set(["passive", ...history.flatMap((event) => event.phase ?? [])])],
    [...new Set(columns.flat().flatMap((event) => portOf(event) ?? []))].sort(),
  ];
  const queue = latest((event) => event.queue).map((length) => length ?? 0);

  const strip = (names: string[] | null, top: number, series: uPlot.Series[], hasTimes = false) => ({
    scales: {
      x: { time: false, range: [-0.5, SHOWN - 0.5] as [number, number] },
      y: { range: [-0.5, top + 0.5] as [number, number] },
    },
    padding: [2, 10, 2, 0] as uPlot.Padding,
    axes: [
      { ...AXIS, size: hasTimes ? 32 : 0, splits: xs, values: hasTimes ? instants : [] },
      { ...AXIS, size: 84, splits: names ? names.map((_, index) => index) : [0, top], values: names ?? [0, top] },
    ],
    series: [{}, ...series],
  });
  const dots = { stroke: BLUE, paths: () => null, points: { show: true, size: 7, fill: BLUE } };
  const marks = ports.map((port, row) =>
    columns.map((events) => (events.some((event) => portOf(event) === port) ? row : null)),
  );
  return [
    {
      title: "Phase",
      height: 90,
      options: strip(phases, Math.max(1, phases.length - 1), [stepped]),
      data: [xs, latest((event) => event.phase).map((phase) => phases.indexOf(phase ?? "passive"))],
    },
    { title: "Queue", height: 90, options: strip(null, Math.max(1, ...queue), [stepped]), data: [xs, queue] },
    {
      title: "Ports",
      height: 190,
      options: strip(
        ports,
        Math.max(1, ports.length - 1),
        ports.map(() => dots),
        true,
      ),
      data: [xs, ...marks],
    },
  ];
}

export function Trajectories() {
  const [history, path] = [useStore((state) => state.view?.history), useStore(focusOf)];
  const all = useMemo(() => (history && path ? strips(history, path) : null), [history, path]);
  return (
    <aside className="side trajectories">
      <h2>{path}</h2>
      <p className="quiet">
        {all ? "A column for each step with an event: its time, and its number within that instant." : "No event yet."}{" "}
        Select a node to follow it.
      </p>
      {all?.map(({ title, data, ...plot }) => (
        <div key={title}>
          <h3>{title}</h3>
          <Plot {...plot} data={data as uPlot.AlignedData} label={`${title} of ${path}`} />
        </div>
      ))}
    </aside>
  );
}

function Go({ label, first, go }: { label: string; first: string; go: (value: number) => unknown }) {
  const [text, setText] = useState(first);
  const submit = (event: FormEvent) => {
    event.preventDefault();
    go(Number(text));
  };
  return (
    <form onSubmit={submit}>
      <button disabled={!Number.isFinite(Number(text))}>{label}</button>
      <input
        aria-label={`${label} how far`}
        inputMode="decimal"
        value={text}
        onChange={(event) => setText(event.target.value)}
      />
    </form>
  );
}

export function Player() {
  const [view, isPlaying, speed] = [
    useStore((state) => state.view),
    useStore((state) => state.isPlaying),
    useStore((state) => state.speed),
  ];
  const unit = useStore((state) => state.document.diagram.time_unit ?? "s");
  return (
    <footer className="player controls">
      <button onClick={() => seek({ step: 0 })}>Restart</button>
      <button title="Back one step (,)" disabled={!view?.steps} onClick={() => stepBy(-1)}>
        Back
      </button>
      <button title="One step (.)" disabled={view?.isOver} onClick={() => stepBy(1)}>
        Step
      </button>
      <button className="primary" title="Play or pause (P)" disabled={view?.isOver} onClick={togglePlay}>
        {isPlaying ? "Pause" : "Play"}
      </button>
      <select aria-label="Speed" value={speed} onChange={(event) => setState({ speed: Number(event.target.value) })}>
        {SPEEDS.map((speed) => (
          <option key={speed} value={speed}>
            {speed} steps/s
          </option>
        ))}
      </select>
      <Go label="Step by" first="10" go={(steps) => stepBy(Math.round(steps))} />
      <Go label="Run to time" first="100" go={(time) => seek({ time })} />
      {view?.hasArrived === false && <button onClick={() => seek(null)}>Stop</button>}
      {view && (
        <output aria-label="Clock">
          <b>
            t = {round(view.time)} {unit}
          </b>
          , step {view.step ?? 0} · {view.arrived} arrived, {view.ended} ended{view.isOver && " · over"}
        </output>
      )}
    </footer>
  );
}
