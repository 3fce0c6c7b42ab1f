/** The activity on show, as a diagram. */

import { type EdgeChange, MarkerType, type Node, type NodeChange, ReactFlow, useReactFlow } from "@xyflow/react";
import { type DragEvent, useMemo, useState } from "react";

import { addNode, connect, move } from "../model/edits";
import { canDraw, getState, setState, shown, useStore } from "../model/store";
import type { Kind, Point, Step } from "../model/types";
import { Arrow, type ArrowEdge } from "./Arrow";
import { Backdrop, SHARED } from "./Backdrop";
import { bandsOf, labelOf, sizeOf } from "./geometry";
import { Lane, Shape } from "./Shape";

const NODE_TYPES = { shape: Shape, lane: Lane };
const EDGE_TYPES = { arrow: Arrow };
const ARROWHEAD = { type: MarkerType.Arrow, width: 22, height: 22, color: "#34455c" };
const isExit = (node: Step) => node.kind === "final" || node.kind === "flow_final" || node.direction === "out";

/** Applies the selecting among some changes, and keeps the order in which things were selected. */
export function reselect<Id>(
  selected: Id[],
  changes: Iterable<NodeChange | EdgeChange>,
  idOf: (id: string) => Id,
): Id[] {
  const selections = [...changes].filter((change) => change.type === "select");
  const without = selected.filter((id) => !selections.some((change) => idOf(change.id) === id));
  return selections.length === 0
    ? selected
    : [...without, ...selections.filter((change) => change.selected).map((change) => idOf(change.id))];
}

/** With the flow tool, a click picks first the flow's start and then its end. */
function pick(id: string): void {
  const { linking } = getState();
  if (linking) connect(linking, id);
  if (linking !== null) setState({ linking: linking ? "" : id });
}

export function Drawing() {
  const activity = useStore(shown);
  const routes = useStore((state) => (state.routes?.activity === shown(state) ? state.routes.routes : undefined));
  const [selectedNodes, selectedFlows] = [
    useStore((state) => state.selectedNodes),
    useStore((state) => state.selectedFlows),
  ];
  const [draws, moves, isLinking] = [
    useStore(canDraw),
    useStore((state) => state.mode === "Draw"),
    useStore((state) => state.linking !== null),
  ];
  const [dragged, setDragged] = useState(new Map<string, Point>());
  const flow = useReactFlow();

  const resting = useMemo(() => {
    const lanes = bandsOf(activity).map((band, index): Node => {
      const [position, [width, height]] = [
        { x: band.corner[0] + band.size[0] / 2, y: band.corner[1] + band.size[1] / 2 },
        band.size,
      ];
      return {
        id: `/lane${index}`,
        type: "lane",
        data: { band },
        position,
        width,
        height,
        zIndex: -1,
        draggable: false,
        selectable: false,
        focusable: false,
      };
    });
    const shapes = activity.nodes.flatMap((step, index): Node[] => {
      const [[x, y], [width, height]] = [step.position ?? [NaN, NaN], sizeOf(step)];
      return step.position
        ? [
            {
              id: step.id,
              type: "shape",
              data: { step, index },
              position: { x, y },
              width,
              height,
              measured: { width, height },
              ariaLabel: `${step.kind} ${labelOf(step)}`,
            },
          ]
        : [];
    });
    return [...lanes, ...shapes];
  }, [activity]);
  const nodes = useMemo(() => {
    const chosen = new Set(selectedNodes);
    return resting.map((node) => {
      const [x, y] = dragged.get(node.id) ?? [node.position.x, node.position.y];
      return chosen.has(node.id) || dragged.has(node.id)
        ? { ...node, selected: chosen.has(node.id), position: { x, y } }
        : node;
    });
  }, [resting, selectedNodes, dragged]);

  const arrows = useMemo(() => {
    const [steps, exits] = [new Map(activity.nodes.map((node) => [node.id, node])), activity.nodes.filter(isExit)];
    return activity.flows.map((flow, index): ArrowEdge => {
      const ends: [Step, Step] = [steps.get(flow.from)!, steps.get(flow.to)!];
      const data = { flow, index, ends, exit: exits.indexOf(ends[1]), route: routes?.[index] };
      return { id: String(index), type: "arrow", source: flow.from, target: flow.to, data, markerEnd: ARROWHEAD };
    });
  }, [activity, routes]);
  const edges = useMemo(
    () => arrows.map((arrow, index) => (selectedFlows.includes(index) ? { ...arrow, selected: true } : arrow)),
    [arrows, selectedFlows],
  );

  const onNodesChange = (changes: Iterable<NodeChange>) => {
    setState((state) => ({ selectedNodes: reselect(state.selectedNodes, changes, String) }));
    const moved = [...changes].filter((change) => change.type === "position").filter((change) => change.position);
    const places = new Map(
      moved.map(({ id, position }): [string, Point] => [id, [Math.round(position!.x), Math.round(position!.y)]]),
    );
    if (moved.length === 0) return;
    setDragged(moved[0].dragging ? places : new Map());
    if (!moved[0].dragging) move(places);
  };
  const onDrop = (event: DragEvent) => {
    const [kind, direction] = event.dataTransfer.getData("actdevs").split(" ") as [Kind, Step["direction"]];
    const { x, y } = flow.screenToFlowPosition({ x: event.clientX, y: event.clientY });
    if (draws && kind) addNode(kind, direction, [x, y]);
  };

  return (
    <ReactFlow
      {...SHARED}
      className={isLinking ? "linking" : ""}
      nodes={nodes}
      edges={edges}
      nodeTypes={NODE_TYPES}
      edgeTypes={EDGE_TYPES}
      nodesDraggable={moves}
      nodesConnectable={draws}
      snapToGrid
      snapGrid={[2, 2]}
      onNodesChange={onNodesChange}
      onEdgesChange={(changes) =>
        setState((state) => ({ selectedFlows: reselect(state.selectedFlows, changes, Number) }))
      }
      onNodeClick={(_, node) => node.type === "shape" && pick(node.id)}
      onNodeDoubleClick={(_, node) => draws && !isLinking && setState({ renaming: node.id })}
      onPaneClick={() => setState({ linking: null })}
      onConnect={({ source, target }) => connect(source, target)}
      onDragOver={(event) => event.preventDefault()}
      onDrop={onDrop}
    >
      <Backdrop />
    </ReactFlow>
  );
}
