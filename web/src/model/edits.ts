/** Changes to the document, each of which can be undone. */

import { activityName, activityOf, getState, setState, shown } from "./store";
import type { Activity, Document, Flow, Kind, Point, Step } from "./types";

const MAX_UNDO = 200;
let lastTopic: string | undefined;
let clipboard: Activity | null = null;

/** Changes a copy. Changes with the same `topic` in a row, such as keystrokes, are undone as one. */
export function edit(change: (activity: Activity, document: Document) => void, topic?: string): void {
  const state = getState();
  const document = structuredClone(state.document);
  change(activityOf(document.diagram, activityName(state)), document);
  const past = topic && topic === lastTopic ? state.past : [...state.past.slice(-MAX_UNDO), state.document];
  lastTopic = topic;
  setState({ document, past, future: [] });
}

export function travel(from: "past" | "future"): void {
  const state = getState();
  const [document, to] = [state[from].at(-1), from === "past" ? "future" : "past"] as const;
  lastTopic = undefined;
  if (document)
    setState({
      document,
      [from]: state[from].slice(0, -1),
      [to]: [...state[to], state.document],
      selectedNodes: [],
      selectedFlows: [],
    });
}

/** Sets a key, or removes it if the value says nothing. */
export function assign(object: object, key: string, value: unknown): void {
  const isEmpty =
    value === "" ||
    value === false ||
    value === undefined ||
    (typeof value === "object" && Object.keys(value ?? {}).length === 0);
  if (isEmpty) Reflect.deleteProperty(object, key);
  else Reflect.set(object, key, value);
}

export function unused(stem: string, taken: string[]): string {
  const names = new Set(taken);
  let number = 1;
  while (names.has(number === 1 ? stem : `${stem}${number}`)) number++;
  return number === 1 ? stem : `${stem}${number}`;
}

const ids = (activity: Activity) => activity.nodes.map((node) => node.id);

export function addNode(kind: Kind, direction: Step["direction"], position: Point): void {
  const stem =
    { initial: "start", final: "end", flow_final: "stop", parameter: `${direction}put` }[kind as string] ?? kind;
  const node: Step = { id: unused(stem, ids(shown(getState()))), kind, direction, position };
  edit((activity, { diagram }) => {
    if (kind === "activity") {
      node.activity = unused("activity", [diagram.name, ...Object.keys(diagram.activities ?? {})]);
      diagram.activities = { ...diagram.activities, [node.activity]: { nodes: [], flows: [] } };
    }
    activity.nodes.push(node);
  });
  setState({ selectedNodes: [node.id], selectedFlows: [], linking: null });
}

export function connect(from: string, to: string): void {
  edit((activity) => activity.flows.push({ from, to }));
  setState({ selectedNodes: [], selectedFlows: [shown(getState()).flows.length - 1] });
}

/** Names a node. In a drawing of one's own, its id follows. */
export function rename(id: string, name: string): void {
  const state = getState();
  const slug = name
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, "_")
    .replace(/^_|_$/g, "");
  const newId =
    state.source || !slug
      ? id
      : unused(
          slug,
          ids(shown(state)).filter((other) => other !== id),
        );
  const follow = (other: string) => (other === id ? newId : other);
  edit((activity, { diagram }) => {
    const node = activity.nodes.find((node) => node.id === id)!;
    node.id = newId;
    assign(node, "name", name === newId ? "" : name);
    activity.flows.forEach((flow) => Object.assign(flow, { from: follow(flow.from), to: follow(flow.to) }));
    Object.values(activity.regions ?? {}).forEach((members) =>
      members.splice(0, members.length, ...members.map(follow)),
    );
    for (const caller of [diagram, ...Object.values(diagram.activities ?? {})]) {
      const calls = (flow: Flow) =>
        caller.nodes.some((call) => call.id === flow.from && call.activity === activityName(state));
      caller.flows.filter((flow) => flow.output === id && calls(flow)).forEach((flow) => (flow.output = newId));
    }
  });
  setState({ selectedNodes: [newId] });
}

export function move(places: Map<string, Point>): void {
  edit((activity) => activity.nodes.forEach((node) => (node.position = places.get(node.id) ?? node.position)));
}

export function removeSelection(): void {
  const { selectedNodes, selectedFlows } = getState();
  const stays = (id: string) => !selectedNodes.includes(id);
  if (selectedNodes.length + selectedFlows.length === 0) return;
  setState({ selectedNodes: [], selectedFlows: [] });
  edit((activity) => {
    activity.nodes = activity.nodes.filter((node) => stays(node.id));
    activity.flows = activity.flows.filter(
      (flow, index) => stays(flow.from) && stays(flow.to) && !selectedFlows.includes(index),
    );
    Object.values(activity.regions ?? {}).forEach((members) =>
      members.splice(0, members.length, ...members.filter(stays)),
    );
  });
}

export function copy(): void {
  const state = getState();
  const isChosen = (id: string) => state.selectedNodes.includes(id);
  const { nodes, flows } = shown(state);
  clipboard = {
    nodes: nodes.filter((node) => isChosen(node.id)),
    flows: flows.filter((flow) => isChosen(flow.from) && isChosen(flow.to)),
  };
}

export function paste(): void {
  if (!clipboard?.nodes.length) return;
  const [pasted, taken, renamed] = [structuredClone(clipboard), ids(shown(getState())), new Map<string, string>()];
  for (const node of pasted.nodes) {
    renamed.set(
      node.id,
      unused(node.id.replace(/\d+$/, "") || node.kind, [...taken, ...renamed.values(), node.id.replace(/\d+$/, "")]),
    );
    Object.assign(node, { id: renamed.get(node.id), position: node.position?.map((coordinate) => coordinate + 30) });
  }
  pasted.flows.forEach((flow) => Object.assign(flow, { from: renamed.get(flow.from), to: renamed.get(flow.to) }));
  edit((activity) =>
    Object.assign(activity, {
      nodes: [...activity.nodes, ...pasted.nodes],
      flows: [...activity.flows, ...pasted.flows],
    }),
  );
  clipboard = pasted;
  setState({ selectedNodes: [...renamed.values()], selectedFlows: [] });
}

/** Shows the activity that these calls lead to. */
export function goTo(trail: string[]): void {
  setState((state) => ({ trail, selectedNodes: [], selectedFlows: [], framing: state.framing + 1 }));
}
