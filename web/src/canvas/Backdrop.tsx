/** What both canvases have: the way back out of calls, zoom buttons, and framing. */

import { Background, Panel, type ReactFlowProps, useReactFlow } from "@xyflow/react";
import { useEffect } from "react";

import { goTo } from "../model/edits";
import { useStore } from "../model/store";

const FIT = { padding: "20px", maxZoom: 1.15 } as const;
/** Below this, nothing can be read, so a larger drawing is first shown from its start. */
const READABLE = 0.3;

export const SHARED = {
  nodeOrigin: [0.5, 0.5],
  minZoom: 0.05,
  deleteKeyCode: null,
  multiSelectionKeyCode: ["Shift", "Control", "Meta"],
  zoomOnDoubleClick: false,
  onlyRenderVisibleElements: true,
} satisfies ReactFlowProps;

export function Backdrop({ version = 0 }: { version?: number }) {
  const [name, trail] = [useStore((state) => state.document.diagram.name), useStore((state) => state.trail)];
  const [framing, mode] = [useStore((state) => state.framing), useStore((state) => state.mode)];
  const { fitView, zoomIn, zoomOut, getNodes, getZoom, setCenter } = useReactFlow();
  useEffect(() => {
    // The canvas has its new size and nodes only after this render.
    const frame = async () => {
      const start = getNodes()
        .filter((node) => node.type !== "lane")
        .toSorted((a, b) => a.position.y - b.position.y)[0];
      if (start && (await fitView(FIT)) && getZoom() < READABLE)
        await setCenter(start.position.x, start.position.y + 450, { zoom: 0.6 });
    };
    const timer = setTimeout(frame, 60);
    return () => clearTimeout(timer);
  }, [framing, mode, version, fitView, getNodes, getZoom, setCenter]);
  return (
    <>
      <Background color="#d5dbe3" gap={20} />
      <Panel position="top-left" className="trail">
        {[name, ...trail].map((step, depth) => (
          <button key={depth} disabled={depth === trail.length} onClick={() => goTo(trail.slice(0, depth))}>
            {step}
          </button>
        ))}
      </Panel>
      <Panel position="bottom-left" className="zoom">
        <button aria-label="Zoom out" onClick={() => zoomOut()}>
          −
        </button>
        <button aria-label="Zoom in" onClick={() => zoomIn()}>
          +
        </button>
        <button onClick={() => fitView(FIT)}>Fit</button>
      </Panel>
    </>
  );
}
