/** The shapes that can be drawn. */

import { useReactFlow } from "@xyflow/react";

import { sizeOf } from "../canvas/geometry";
import { addNode } from "../model/edits";
import { link } from "../model/keys";
import { getState, setState, shown, useStore } from "../model/store";
import type { Kind, Point, Step } from "../model/types";

const SHAPES: [string, Kind, Step["direction"]?][] = [
  ["Action", "action"],
  ["Sync", "sync"],
  ["Select", "select"],
  ["Input", "parameter", "in"],
  ["Output", "parameter", "out"],
  ["Activity", "activity"],
  ["Initial", "initial"],
  ["Final", "final"],
  ["Flow final", "flow_final"],
];

export function Palette() {
  const [linking, source] = [useStore((state) => state.linking), useStore((state) => state.source)];
  const flow = useReactFlow();

  /** The first free place in view, down from the top of its middle. */
  const freePlace = (): Point => {
    const { left, top, width, height } = document.querySelector(".react-flow")!.getBoundingClientRect();
    const { nodes } = shown(getState());
    const isFree = (place: Point) =>
      nodes.every((node) =>
        [0, 1].some(
          (axis) =>
            Math.abs((node.position?.[axis] ?? Infinity) - place[axis]) > sizeOf(node)[axis] / 2 + [70, 40][axis],
        ),
      );
    const rows = Array.from({ length: Math.floor(height / 80) - 1 }, (_, row) => top + 70 + 80 * row);
    const places = [0, 1, -1, 2, -2].flatMap((column) =>
      rows.map((y) => flow.screenToFlowPosition({ x: left + width / 2 + 160 * column, y })),
    );
    const points = places.map(({ x, y }): Point => [x, y]);
    return points.find(isFree) ?? points[0];
  };

  if (source) return null;
  return (
    <nav className="palette" aria-label="Palette">
      {SHAPES.map(([title, kind, direction]) => (
        <button
          key={title}
          draggable
          onDragStart={(event) => event.dataTransfer.setData("actdevs", [kind, direction].join(" ").trim())}
          onClick={() => addNode(kind, direction, freePlace())}
        >
          <span className={`shape ${kind}`} aria-hidden>
            <span className="outline" />
          </span>
          {title}
        </button>
      ))}
      <button
        aria-pressed={linking !== null}
        title="Draw flows (F)"
        onClick={() => (linking === null ? link({ ...getState(), selectedNodes: [] }) : setState({ linking: null }))}
      >
        <span className="shape flow" aria-hidden>
          ⟶
        </span>
        Flow
      </button>
      {linking !== null && <p className="quiet">Click where the flow {linking ? "ends" : "starts"}.</p>}
    </nav>
  );
}
