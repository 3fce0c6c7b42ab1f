/** The activity on show as its DEVS model: atomic models, their ports, and the couplings. */

import { type Edge, Handle, MarkerType, type Node, type NodeProps, Panel, Position, ReactFlow } from "@xyflow/react";
import { memo, useMemo, useState } from "react";

import { prefixOf, setState, shown, useStore } from "../model/store";
import type { Activity, Coupling, Point } from "../model/types";
import { Backdrop, SHARED } from "./Backdrop";
import { reselect } from "./Drawing";
import { describe } from "./Shape";

type ModelNode = Node<{ path: string; inputs: string[]; outputs: string[] }, "model">;

const STRETCH: Point = [1.3, 1.8];
const HEIGHT = 70;
const COLUMN = 230;

const Model = memo(function Model({ data: { path, inputs, outputs } }: NodeProps<ModelNode>) {
  const phase = useStore((state) => describe(state.view?.states[path]));
  const ports = (names: string[], type: "source" | "target") => (
    <div className={`ports ${type}`}>
      {names.map((name) => (
        <span key={name}>
          {name}
          <Handle
            id={name}
            type={type}
            position={type === "source" ? Position.Bottom : Position.Top}
            isConnectable={false}
          />
        </span>
      ))}
    </div>
  );
  return (
    <div className={`model ${path.endsWith(")") ? "frame" : ""} ${phase === "passive" ? "" : "active"}`} title={path}>
      {ports(inputs, "target")}
      <b>{path.split("/").at(-1)}</b>
      <small>{phase}</small>
      {ports(outputs, "source")}
    </div>
  );
});
const NODE_TYPES = { model: Model };

const carriesTokens = ({ from, out, port }: Coupling) =>
  from !== "(pools)" && port !== "control" && !["census", "ended", "request"].includes(out);

/** The models stand where their nodes do. The generator and the keeper take the places of the ports. */
function placesOf({ nodes }: Activity, prefix: string, paths: string[]): Map<string, Point> {
  const places = new Map(
    nodes.map((node): [string, Point] => [
      prefix + node.id,
      [0, 1].map((axis) => STRETCH[axis] * (node.position?.[axis] ?? 0)) as Point,
    ]),
  );
  const coordinates = (axis: number) => [...places.values()].map((place) => place[axis]);
  const [right, top] = [Math.max(...coordinates(0)), Math.min(...coordinates(1))];
  const placeOf = (isIt: (node: Activity["nodes"][0]) => boolean) => places.get(prefix + nodes.findLast(isIt)?.id);
  const stand = {
    "(generator)": placeOf((node) => node.kind === "initial" || node.direction === "in"),
    "(transducer)": placeOf((node) => node.kind === "final" || node.direction === "out"),
  };
  let row = 0;
  return new Map(
    paths.map((path) => [
      path,
      places.get(path) ?? stand[path as keyof typeof stand] ?? [right + COLUMN, top + 1.6 * HEIGHT * row++],
    ]),
  );
}

export function Devs() {
  const activity = useStore(shown);
  const prefix = useStore(prefixOf);
  const all = useStore((state) => state.couplings);
  const events = useStore((state) => state.view?.events);
  const selected = useStore((state) => state.selectedNodes);
  const [showsAll, setShowsAll] = useState(false);

  const couplings = useMemo(() => {
    const isHere = (path: string) => path.startsWith(prefix) && !path.slice(prefix.length).includes("/");
    const isAround = (path: string) => isHere(path) || path === prefix.slice(0, -1) || path.startsWith("(");
    const isDrawn = (one: Coupling) => (isHere(one.from) || isHere(one.to)) && isAround(one.from) && isAround(one.to);
    return all.filter((one) => isDrawn(one) && (showsAll || carriesTokens(one)));
  }, [all, prefix, showsAll]);

  const models = useMemo(() => {
    const paths = [...new Set(couplings.flatMap(({ from, to }) => [from, to]))];
    const places = placesOf(activity, prefix, paths);
    const names = (list: string[]) => [...new Set(list)].sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
    return paths.map((path): ModelNode => {
      const inputs = names(couplings.filter(({ to }) => to === path).map(({ port }) => port));
      const outputs = names(couplings.filter(({ from }) => from === path).map(({ out }) => out));
      const [[x, y], width] = [
        places.get(path)!,
        Math.max(130, ...[inputs, outputs].map((ports) => 6 * ports.join("  ").length + 10)),
      ];
      return {
        id: `/${path}`,
        type: "model",
        position: { x, y },
        width,
        height: HEIGHT,
        data: { path, inputs, outputs },
      };
    });
  }, [activity, prefix, couplings]);
  const nodes = useMemo(
    () => models.map((model) => (selected.includes(model.id) ? { ...model, selected: true } : model)),
    [models, selected],
  );

  const edges = couplings.map((one, index): Edge => {
    const isTaken = events?.some(
      ({ from, out, to, port }) => from === one.from && out === one.out && to === one.to && port === one.port,
    );
    const className = `coupling ${carriesTokens(one) ? "" : "minor"} ${isTaken ? "taken" : ""}`;
    const ends = { source: `/${one.from}`, sourceHandle: one.out, target: `/${one.to}`, targetHandle: one.port };
    return {
      id: String(index),
      ...ends,
      className,
      selectable: false,
      markerEnd: { type: MarkerType.Arrow, color: "#34455c" },
    };
  });

  return (
    <ReactFlow
      {...SHARED}
      key={String(showsAll)}
      nodes={nodes}
      edges={edges}
      nodeTypes={NODE_TYPES}
      nodesDraggable={false}
      onNodesChange={(changes) =>
        setState((state) => ({ selectedNodes: reselect(state.selectedNodes, changes, String) }))
      }
    >
      <Backdrop version={couplings.length} />
      <Panel position="top-right" className="chip">
        <label>
          <input type="checkbox" checked={showsAll} onChange={(event) => setShowsAll(event.target.checked)} /> Pools,
          counting and withdrawing too
        </label>
      </Panel>
    </ReactFlow>
  );
}
