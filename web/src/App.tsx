import { useEffect } from "react";

import { Devs } from "./canvas/Devs";
import { Drawing } from "./canvas/Drawing";
import { travel } from "./model/edits";
import { browse, hasChanges, save } from "./model/files";
import { type Mode, setState, useStore } from "./model/store";
import { layOut } from "./model/upkeep";
import { Dialogs } from "./panels/Dialogs";
import { Finding } from "./panels/fields";
import { Inspector } from "./panels/Inspector";
import { Findings, Setup } from "./panels/Lab";
import { Palette } from "./panels/Palette";
import { Player, Trajectories } from "./panels/Player";
import { Trace } from "./panels/Verifier";

const MODES: Mode[] = ["Draw", "Watch", "DEVS", "Experiment"];
const NOTE_TIME = 3000;

function Toolbar() {
  const [mode, path, isChanged] = [
    useStore((state) => state.mode),
    useStore((state) => state.path),
    useStore(hasChanges),
  ];
  const [canUndo, canRedo] = [useStore((state) => state.past.length > 0), useStore((state) => state.future.length > 0)];
  const enter = (mode: Mode) =>
    setState((state) => ({
      mode,
      played: null,
      view: state.played ? null : state.view,
      isPlaying: false,
      linking: null,
      notice: null,
      selectedNodes: [],
      selectedFlows: [],
    }));
  return (
    <header className="controls">
      <b className="brand">actdevs</b>
      <div className="tabs" role="tablist">
        {MODES.map((name) => (
          <button key={name} role="tab" aria-selected={name === mode} onClick={() => enter(name)}>
            {name}
          </button>
        ))}
      </div>
      <span className="spring quiet">
        {path ?? "not saved yet"}
        {isChanged && path && " (changed)"}
      </span>
      <button title="Ctrl+Z" disabled={!canUndo} onClick={() => travel("past")}>
        Undo
      </button>
      <button title="Ctrl+Y" disabled={!canRedo} onClick={() => travel("future")}>
        Redo
      </button>
      <button title="Arrange the drawing (L)" onClick={layOut}>
        Lay out
      </button>
      <button title="Ctrl+O" onClick={browse}>
        Open
      </button>
      <button onClick={() => setState({ dialog: "save", notice: null })}>Save a copy</button>
      <button className="primary" title="Ctrl+S" onClick={() => save()}>
        Save
      </button>
    </header>
  );
}

function Notice() {
  const notice = useStore((state) => (state.dialog ? null : state.notice));
  useEffect(() => {
    const timer = setTimeout(() => notice?.severity === "note" && setState({ notice: null }), NOTE_TIME);
    return () => clearTimeout(timer);
  }, [notice]);
  return (
    notice && (
      <button className="notice" role="alert" onClick={() => setState({ notice: null })}>
        <Finding problem={notice} />
      </button>
    )
  );
}

export function App() {
  const mode = useStore((state) => state.mode);
  const playsTrace = useStore((state) => state.played !== null);
  const watches = mode === "Watch" || mode === "DEVS";
  return (
    <>
      <Toolbar />
      <div className="body">
        {mode === "Draw" && <Palette />}
        <main>{mode === "Experiment" ? <Findings /> : mode === "DEVS" ? <Devs /> : <Drawing />}</main>
        {mode === "Draw" && <Inspector />}
        {mode === "Experiment" && <Setup />}
        {watches && (playsTrace ? <Trace /> : <Trajectories />)}
      </div>
      {watches && <Player />}
      <Notice />
      <Dialogs />
    </>
  );
}
