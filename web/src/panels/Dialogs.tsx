/** Choosing what to open, and where to save. */

import { type ReactNode, useEffect, useRef, useState } from "react";

import { create, open, save } from "../model/files";
import { setState, useStore } from "../model/store";
import { Field, Finding } from "./fields";

function Dialog({ title, children }: { title: string; children: ReactNode }) {
  const dialog = useRef<HTMLDialogElement>(null);
  const notice = useStore((state) => state.notice);
  useEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} aria-label={title} onClose={() => setState({ dialog: null })}>
      <h2>{title}</h2>
      {notice?.severity === "error" && <Finding problem={notice} />}
      {children}
      <button className="close" aria-label="Close" onClick={() => dialog.current?.close()}>
        ×
      </button>
    </dialog>
  );
}

function Open() {
  const [listing, choices] = [useStore((state) => state.listing)!, useStore((state) => state.choices)];
  if (choices) {
    return (
      <Dialog title={`Which activity of ${choices.path}?`}>
        <div className="list">
          {choices.activities
            .toSorted((a, b) => b.actions - a.actions)
            .map(({ id, name, actions }) => (
              <button key={id} onClick={() => open({ path: choices.path, activity: id })}>
                {name || id} <small>{actions} actions</small>
              </button>
            ))}
          {choices.activities.length === 0 && <p className="quiet">It holds no activity with an action.</p>}
        </div>
      </Dialog>
    );
  }
  return (
    <Dialog title="Open">
      <div className="columns">
        <div className="list">
          <h3>Start from</h3>
          <button onClick={() => create()}>An empty page</button>
          {listing.examples.map((example) => (
            <button key={example.name} onClick={() => create(example)}>
              {example.name} <small>example</small>
            </button>
          ))}
        </div>
        <div className="list">
          <h3>Files in {listing.folder}</h3>
          {listing.files.map((path) => (
            <button key={path} onClick={() => open({ path })}>
              {path}
            </button>
          ))}
          {listing.files.length === 0 && <p className="quiet">No diagrams or experiments yet.</p>}
        </div>
      </div>
    </Dialog>
  );
}

function Save() {
  const name = useStore((state) => state.document.diagram.name);
  const [path, setPath] = useState(`${name.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-")}.json`);
  return (
    <Dialog title="Save as a native diagram">
      <form
        onSubmit={(event) => {
          event.preventDefault();
          void save(path);
        }}
      >
        <Field label="File" value={path} onChange={setPath} />
        <button className="primary">Save</button>
      </form>
    </Dialog>
  );
}

export function Dialogs() {
  const dialog = useStore((state) => state.dialog);
  return dialog === "open" ? <Open /> : dialog === "save" && <Save />;
}
