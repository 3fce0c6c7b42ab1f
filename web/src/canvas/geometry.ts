/** Sizes and lines. */

import type { Activity, Point, Step } from "../model/types";

const pen = document.createElement("canvas").getContext("2d")!;
pen.font = "13px system-ui, sans-serif";
const widths = new Map<string, number>();
const WRAP = 170;

export const labelOf = (node: Step): string => node.name ?? node.id;

export function sizeOf(node: Step): Point {
  if (node.kind === "sync") return [100, 8];
  if (node.kind === "select") return [34, 34];
  if (!["action", "activity", "parameter"].includes(node.kind)) return [24, 24];
  const label = labelOf(node);
  if (!widths.has(label)) widths.set(label, pen.measureText(label).width);
  const width = widths.get(label)!;
  const lines = width <= WRAP ? 1 : Math.min(4, Math.ceil((1.2 * width) / WRAP));
  const isAction = node.kind === "action";
  return [Math.round(Math.max(isAction ? 124 : 60, Math.min(width, WRAP) + 32)), 16 * lines + (isAction ? 32 : 20)];
}

/** A line with right angles between two shapes, for while the server has not routed it. */
export function sketchRoute([from, fromSize]: Point[], [to, toSize]: Point[]): Point[] {
  const axis = Math.abs(to[1] - from[1]) > (fromSize[1] + toSize[1]) / 2 + 10 ? 1 : 0;
  const sign = Math.sign(to[axis] - from[axis]) || 1;
  const at = (centre: Point, along: number): Point => (axis === 1 ? [centre[0], along] : [along, centre[1]]);
  const [start, end] = [from[axis] + (sign * fromSize[axis]) / 2, to[axis] - (sign * toSize[axis]) / 2];
  return [at(from, start), at(from, (start + end) / 2), at(to, (start + end) / 2), at(to, end)];
}

/** The middle of a line's longest stretch. */
export function middleOf(points: Point[]): Point {
  const stretches = points.slice(1).map((point, index) => [points[index], point]);
  const length = ([a, b]: Point[]) => Math.hypot(b[0] - a[0], b[1] - a[1]);
  const [a, b] = stretches.reduce((longest, stretch) => (length(stretch) > length(longest) ? stretch : longest));
  return [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
}

export interface Band {
  name: string;
  corner: Point;
  size: Point;
  isColumn: boolean;
}

/** A band around each lane's nodes: columns, or rows if those overlap less. */
export function bandsOf({ nodes }: Activity): Band[] {
  const placed = nodes.filter((node) => node.position);
  const span = (some: Step[], axis: number, margin: number): Point => [
    Math.min(...some.map((node) => node.position![axis] - sizeOf(node)[axis] / 2)) - margin,
    Math.max(...some.map((node) => node.position![axis] + sizeOf(node)[axis] / 2)) + margin,
  ];
  const names = [...new Set(placed.flatMap((node) => node.lane ?? []))];
  const spans = (axis: number) =>
    names
      .map((name) => ({
        name,
        span: span(
          placed.filter((node) => node.lane === name),
          axis,
          16,
        ),
      }))
      .sort((a, b) => a.span[0] - b.span[0]);
  const overlap = (axis: number) =>
    spans(axis).reduce(
      (sum, lane, index, all) => sum + Math.max(0, (all[index - 1]?.span[1] ?? -Infinity) - lane.span[0]),
      0,
    );
  const axis = overlap(1) < overlap(0) ? 1 : 0;
  const [from, to] = span(placed, 1 - axis, 20);
  return spans(axis).map(({ name, span: [low, high] }, index, all) => {
    const [start, end] = [
      index > 0 ? Math.min(low, (low + all[index - 1].span[1]) / 2) : low,
      Math.max(high, (high + (all[index + 1]?.span[0] ?? high)) / 2),
    ];
    const turn = (point: Point): Point => (axis === 0 ? point : [point[1], point[0]]);
    return { name, isColumn: axis === 0, corner: turn([start, from - 26]), size: turn([end - start, to - from + 26]) };
  });
}

export const round = (value: number): string => String(Number(value.toPrecision(5)));
