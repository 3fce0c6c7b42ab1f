/** The keyboard. */

import { connect, copy, goTo, paste, removeSelection, travel } from "./edits";
import { browse, save } from "./files";
import { stepBy, togglePlay } from "./simulation";
import { canDraw, getState, setState, shown, type State } from "./store";
import { layOut } from "./upkeep";

/** With two nodes selected it joins them, in the order of selecting; otherwise it starts the flow tool. */
export function link({ selectedNodes: [from, to] }: State): void {
  if (to !== undefined) connect(from, to);
  else setState({ linking: from ?? "" });
}

function commands(state: State): Record<string, (() => unknown) | false> {
  const [id] = state.selectedNodes;
  const node = shown(state).nodes.find((node) => node.id === id);
  const [draws, watches] = [canDraw(state), state.mode === "Watch" || state.mode === "DEVS"];
  return {
    "ctrl+z": () => travel("past"),
    "ctrl+y": () => travel("future"),
    "ctrl+Z": () => travel("future"),
    "ctrl+a": () => setState({ selectedNodes: shown(state).nodes.map((node) => node.id) }),
    "ctrl+c": draws && copy,
    "ctrl+v": draws && paste,
    Delete: draws && removeSelection,
    Backspace: draws && removeSelection,
    F2: draws && !!node && (() => setState({ renaming: id })),
    f: draws && (() => link(state)),
    l: state.mode === "Draw" && layOut,
    i: node?.kind === "activity" && (() => goTo([...state.trail, id])),
    u: () => goTo(state.trail.slice(0, -1)),
    Escape: () => setState({ linking: null, notice: null, selectedNodes: [], selectedFlows: [] }),
    ".": watches && (() => stepBy(1)),
    ",": watches && (() => stepBy(-1)),
    p: watches && togglePlay,
  };
}

export function listen(): void {
  addEventListener("keydown", (event) => {
    const key = (event.ctrlKey || event.metaKey ? "ctrl+" : "") + event.key;
    const isTyping = (event.target as Element).matches("input, textarea, select") || getState().dialog !== null;
    const command = { "ctrl+s": () => save(), "ctrl+o": browse }[key] ?? (!isTyping && commands(getState())[key]);
    if (!command) return;
    event.preventDefault();
    void command();
  });
}
