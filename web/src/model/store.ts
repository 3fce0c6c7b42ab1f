/** All that the page knows, and the one way to ask the server. */

import { create } from "zustand";

import type {
  Activity,
  Coupling,
  Diagnostic,
  Diagram,
  Document,
  Outcome,
  Problem,
  Property,
  Route,
  Source,
  Verdicts,
  View,
} from "./types";

export type Mode = "Draw" | "Watch" | "DEVS" | "Experiment";

export interface Listing {
  folder: string;
  files: string[];
  examples: Diagram[];
  first: Source | null;
}

export interface State {
  document: Document;
  past: Document[];
  future: Document[];
  /** What is on disk, to tell whether there are changes. */
  saved: Document;
  /** The file that saving writes, and its hash when it was read. */
  path: string | null;
  stamp: string | null;
  /** The file that the drawing is from, if that is not the one that is saved. */
  source: Source | null;
  remarks: Problem[];

  mode: Mode;
  /** The ids of the calls that lead to the activity on show. */
  trail: string[];
  selectedNodes: string[];
  selectedFlows: number[];
  renaming: string | null;
  /** With the flow tool, the node that the flow will start at, or "" until one is picked. */
  linking: string | null;
  /** It rises whenever the view should take in the whole drawing. */
  framing: number;

  routes: { activity: Activity; routes: Route[] } | null;
  diagnostics: Diagnostic[];
  view: View | null;
  isPlaying: boolean;
  speed: number;
  couplings: Coupling[];
  progress: number | null;
  outcome: Outcome | null;
  scenario: number;
  /** What the verifier said of a document, and the property whose trace is watched in place of a run. */
  verdicts: (Verdicts & { document: Document }) | null;
  played: Property | null;

  listing: Listing | null;
  dialog: "open" | "save" | null;
  choices: { path: string; activities: { id: string; name: string; actions: number }[] } | null;
  notice: Problem | null;
}

export const blank = (diagram: Diagram = { name: "untitled", nodes: [], flows: [] }): Document => ({
  diagram,
  options: { run: {}, sweep: {}, require: [] },
});

/** The state that belongs to one document. */
export const fresh = (document: Document) => ({
  document,
  saved: document,
  past: [],
  future: [],
  path: null,
  stamp: null,
  source: null,
  remarks: [],
  mode: "Draw" as Mode,
  trail: [],
  selectedNodes: [],
  selectedFlows: [],
  renaming: null,
  linking: null,
  routes: null,
  diagnostics: [],
  view: null,
  isPlaying: false,
  couplings: [],
  outcome: null,
  scenario: 0,
  verdicts: null,
  played: null,
  dialog: null,
  choices: null,
  notice: null,
});

export const useStore = create<State>(() => ({
  ...fresh(blank()),
  framing: 0,
  speed: 4,
  progress: null,
  listing: null,
}));
export const { getState, setState } = useStore;

/** The name of the activity on show, which is null for the top one. */
export function activityName({ document: { diagram }, trail }: Pick<State, "document" | "trail">): string | null {
  const follow = (name: string | null, id: string) =>
    activityOf(diagram, name).nodes.find((node) => node.id === id)?.activity ?? name;
  return trail.reduce(follow, null);
}

export const activityOf = (diagram: Diagram, name: string | null): Activity =>
  name === null ? diagram : (diagram.activities?.[name] ?? diagram);
export const shown = (state: State): Activity => activityOf(state.document.diagram, activityName(state));
export const prefixOf = (state: State): string => state.trail.map((id) => `${id}/`).join("");
/** Whether nodes and flows can be added and removed. */
export const canDraw = (state: State): boolean => state.mode === "Draw" && !state.source;

/** Asks the server. A refusal is thrown as its problem. */
export async function ask<Answer>(ask: string, request: object = {}): Promise<Answer> {
  const body = JSON.stringify({ ask, ...request });
  const response = await fetch("api", { method: "POST", headers: { "Content-Type": "application/json" }, body }).catch(
    () => null,
  );
  if (response?.ok) return (await response.json()) as Answer;
  const silence: Problem = {
    severity: "error",
    code: "studio",
    message: "the studio does not answer",
    remedy: "see whether `actdevs studio` still runs",
  };
  throw await (response?.json() ?? Promise.reject()).catch(() => silence);
}

export const complain = (problem: unknown): void => setState({ notice: problem as Problem, isPlaying: false });
export const inform = (message: string): void => setState({ notice: { severity: "note", code: "studio", message } });
