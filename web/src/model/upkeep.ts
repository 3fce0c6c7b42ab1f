/** What follows from the document: diagnostics, places, routes and couplings. */

import { sizeOf } from "../canvas/geometry";
import { move } from "./edits";
import { seek } from "./simulation";
import { activityName, activityOf, ask, complain, getState, setState, shown, type State, useStore } from "./store";
import type { Activity, Coupling, Diagnostic, Point, Route } from "./types";

const PAUSE = 150;
/** Other tools' shapes are smaller than ours, so their coordinates are spread by up to this. */
const MAX_SPREAD = 2.2;

/** Lays out the activity on show, or only its flows. Nothing, if the page has moved on meanwhile. */
async function arrange(keepsPlaces: boolean) {
  const state = getState();
  const sketches = shown(state).nodes.map((node) => ({
    size: sizeOf(node),
    centre: keepsPlaces ? node.position : null,
  }));
  const layout = await ask<{ centres: Point[]; routes: Route[] }>("arrange", {
    document: state.document,
    activity: activityName(state),
    sketches,
  });
  return shown(getState()) === shown(state) ? layout : null;
}

export async function layOut(): Promise<void> {
  const layout = await arrange(false).catch(complain);
  if (!layout) return;
  move(new Map(shown(getState()).nodes.map((node, index) => [node.id, layout.centres[index]])));
  setState((state) => ({ routes: { activity: shown(state), routes: layout.routes }, framing: state.framing + 1 }));
}

/** The file's own places, spread until no shapes overlap, if it has them for all its steps. */
function ownPlaces({ nodes, flows }: Activity): Point[] | null {
  if (nodes.some((node) => !node.position && ["action", "activity"].includes(node.kind))) return null;
  const known = nodes.filter((node) => node.position);
  const need = (a: (typeof known)[0], b: typeof a) =>
    Math.min(
      ...[0, 1].map(
        (axis) => (sizeOf(a)[axis] + sizeOf(b)[axis] + 36) / 2 / Math.abs(a.position![axis] - b.position![axis]),
      ),
    );
  const spread = known.reduce(
    (most, a, index) => known.slice(0, index).reduce((most, b) => Math.max(most, need(a, b)), most),
    1,
  );
  const places = new Map(
    known.map((node) => [node.id, node.position!.map((coordinate) => coordinate * spread) as Point]),
  );
  // What the import has added stands between its neighbours.
  for (const node of nodes.filter((node) => !node.position)) {
    const around = flows
      .flatMap((flow) => (flow.from === node.id ? [flow.to] : flow.to === node.id ? [flow.from] : []))
      .flatMap((id) => (places.has(id) ? [places.get(id)!] : []));
    const mean = (axis: number) =>
      around.reduce((sum, place) => sum + place[axis], 0) / around.length + (around.length === 1 ? 70 : 0);
    if (around.length > 0) places.set(node.id, [mean(0), mean(1)]);
  }
  return spread <= MAX_SPREAD && places.size === nodes.length ? nodes.map((node) => places.get(node.id)!) : null;
}

const placed = new WeakSet<object>();

/** Gives an activity places when it is first shown. That is no change that could be undone or lost. */
async function place(state: State): Promise<void> {
  const activity = shown(state);
  const own = ownPlaces(activity);
  const layout = own ? null : await arrange(false);
  const centres = own ?? layout?.centres;
  if (!centres) return;
  const document = structuredClone(state.document);
  const copy = activityOf(document.diagram, activityName(state));
  copy.nodes.forEach((node, index) => (node.position = centres[index]));
  placed.add(copy);
  const routes = layout && { activity: copy, routes: layout.routes };
  setState({
    document,
    saved: state.saved === state.document ? document : state.saved,
    routes,
    framing: state.framing + 1,
  });
}

/** Whether two activities have the same shapes and flows, so that routes carry over. */
function looksAlike(one: Activity, other: Activity): boolean {
  const outline = ({ nodes, flows }: Activity) =>
    JSON.stringify([nodes.map((node) => [node.position, sizeOf(node)]), flows.map((flow) => [flow.from, flow.to])]);
  return outline(one) === outline(other);
}

async function refresh(): Promise<void> {
  const state = getState();
  const [activity, { document }] = [shown(state), state];
  const isAsImported =
    state.source && state.past.length === 0 && !placed.has(activity) && state.routes?.activity !== activity;
  if (activity.nodes.some((node) => !node.position) || (isAsImported && activity.nodes.length > 0)) return place(state);
  if (state.routes?.activity !== activity) {
    const layout = await arrange(true).catch(() => null);
    if (layout) setState({ routes: { activity, routes: layout.routes } });
  }
  const diagnostics = await ask<Diagnostic[]>("check", { document });
  if (getState().document === document) setState({ diagnostics });
  if (state.mode === "DEVS") setState({ couplings: await ask<Coupling[]>("couplings", { document }) });
}

export function keepUp(): void {
  let timer = 0;
  useStore.subscribe((state, before) => {
    if (state.document !== before.document && state.routes && looksAlike(state.routes.activity, shown(state))) {
      if (state.routes.activity !== shown(state)) setState({ routes: { ...state.routes, activity: shown(state) } });
    }
    if (state.document !== before.document || state.trail !== before.trail || state.mode !== before.mode) {
      clearTimeout(timer);
      timer = window.setTimeout(() => refresh().catch(complain), state.framing === before.framing ? PAUSE : 0);
    }
    const isWatching = state.mode === "Watch" || state.mode === "DEVS";
    if (
      isWatching &&
      (state.mode !== before.mode ||
        state.played !== before.played ||
        state.selectedNodes !== before.selectedNodes ||
        state.document !== before.document)
    ) {
      void seek({ step: state.view?.steps ?? 0 });
    }
  });
}
