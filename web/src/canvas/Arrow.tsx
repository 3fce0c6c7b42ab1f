/** A flow, with its label and the token that has just taken it. */

import { BaseEdge, type Edge, type EdgeProps, useInternalNode } from "@xyflow/react";
import { memo } from "react";

import { prefixOf, type State, useStore } from "../model/store";
import type { Flow, Point, Route, Step } from "../model/types";
import { middleOf, sketchRoute } from "./geometry";
import { problemAt } from "./Shape";

export type ArrowEdge = Edge<{ flow: Flow; index: number; ends: [Step, Step]; exit: number; route?: Route }, "arrow">;

/** The job whose token took the flow in the last step. Ports are no models: the keeper stands for them. */
function jobOn(state: State, { flow, ends: [from], exit }: NonNullable<ArrowEdge["data"]>): number | undefined {
  if (state.mode !== "Watch") return undefined;
  const prefix = prefixOf(state);
  const keeper = (outermost: string) => prefix.slice(0, -1) || outermost;
  const sender = from.kind === "initial" || from.direction === "in" ? keeper("(generator)") : prefix + flow.from;
  const receiver = exit < 0 ? prefix + flow.to : keeper("(transducer)");
  const isIt = ({ message, from, to, port }: Partial<Record<string, unknown>>) =>
    message === "token" && from === sender && to === receiver && (exit < 0 || port === `in${exit}`);
  return state.view?.events.find((event) => isIt({ ...event }))?.job;
}

function labelOf({ guard, probability, ready, output, interrupts }: Flow): string {
  const share = Number.isFinite(Number(probability))
    ? `${Number((100 * Number(probability)).toPrecision(4))}%`
    : `p = ${probability}`;
  const words = [
    guard && `[${guard.replace(/^'(.*)'$/, "$1")}]`,
    probability !== undefined && share,
    output,
    ready && "«ready»",
    interrupts && "↯",
  ];
  const label = words.filter(Boolean).join(" ");
  return label.length > 36 ? `${label.slice(0, 35)}…` : label;
}

export const Arrow = memo(function Arrow({ source, target, data, markerEnd }: EdgeProps<ArrowEdge>) {
  const { flow, index, ends, route } = data!;
  const job = useStore((state) => jobOn(state, data!));
  const steps = useStore((state) => (job === undefined ? 0 : state.view?.steps));
  const problem = useStore((state) => problemAt(state, "flows", index));
  const [from, to] = [useInternalNode(source)!, useInternalNode(target)!].map((node): Point[] => [
    [node.position.x, node.position.y],
    [node.width!, node.height!],
  ]);
  const isAtRest = [from, to].every(([centre], end) =>
    centre.every((coordinate, axis) => coordinate === ends[end].position?.[axis]),
  );
  const routed = isAtRest && route && route.points.length > 1 ? route : undefined;
  const points = routed?.points ?? sketchRoute(from, to);
  const [path, [labelX, labelY]] = [`M${points.join("L")}`, routed?.label ?? middleOf(points)];
  return (
    <g className={`arrow ${flow.ready ? "ready" : ""} ${problem?.severity ?? ""} ${job === undefined ? "" : "taken"}`}>
      {problem && <title>{problem.message}</title>}
      <BaseEdge path={path} markerEnd={markerEnd} label={labelOf(flow)} labelX={labelX} labelY={labelY} />
      {job !== undefined && (
        <g key={steps} className="token" style={{ offsetPath: `path("${path}")` }}>
          <circle r="9" />
          <text y="3.5">{job}</text>
        </g>
      )}
    </g>
  );
});
