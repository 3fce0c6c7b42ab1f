/** Opening and saving. */

import { ask, blank, complain, fresh, getState, inform, type Listing, setState, type State } from "./store";
import type { Diagram, Document, Problem, Source } from "./types";

interface Opened {
  document?: Document;
  path: string;
  stamp: string | null;
  source?: Source;
  remarks: Problem[];
  activities: NonNullable<State["choices"]>["activities"];
}

export const hasChanges = (state: State): boolean => state.document !== state.saved;
const mayLeave = () => !hasChanges(getState()) || confirm("Discard the changes that are not saved?");

function show(document: Document, more: Partial<State> = {}): void {
  setState((state) => ({ ...fresh(document), framing: state.framing + 1, ...more }));
}

export async function start(): Promise<void> {
  addEventListener("beforeunload", (event) => hasChanges(getState()) && event.preventDefault());
  await browse();
  const first = getState().listing?.first;
  if (first) await open(first);
}

export async function browse(): Promise<void> {
  await ask<Listing>("list").then((listing) => setState({ listing, dialog: "open", choices: null }), complain);
}

export function create(example?: Diagram): void {
  // The server spells out what a file leaves to its defaults; an example only has aliases.
  const plain = { fork: "sync", join: "sync", decision: "select", merge: "select" } as Record<string, string>;
  const diagram =
    example && JSON.parse(JSON.stringify(example), (key, value) => (key === "kind" ? (plain[value] ?? value) : value));
  if (mayLeave()) show(blank(diagram));
}

export async function open(file: Source): Promise<void> {
  try {
    const { document, path, stamp, source, remarks, activities } = await ask<Opened>("open", file);
    if (!document) setState({ choices: { path: file.path, activities }, dialog: "open" });
    else if (mayLeave()) show(document, { path, stamp, source: source ?? null, remarks });
  } catch (problem) {
    complain(problem);
  }
}

/** Saves to the file that is open, or with a `newPath` as a native diagram there. */
export async function save(newPath?: string): Promise<void> {
  const state = getState();
  const file =
    newPath === undefined
      ? { path: state.path, stamp: state.stamp, source: state.source }
      : { path: newPath, stamp: null, source: null };
  if (file.path === null) return setState({ dialog: "save" });
  try {
    const { stamp } = await ask<{ stamp: string }>("save", { ...file, document: state.document });
    setState({ ...file, stamp, saved: state.document, dialog: null });
    inform(`Saved ${file.path}`);
  } catch (problem) {
    complain(problem);
  }
}
