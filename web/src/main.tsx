import "@xyflow/react/dist/base.css";
import "uplot/dist/uPlot.min.css";
import "./style.css";
import "./panels/panels.css";
import "./canvas/canvas.css";

import { ReactFlowProvider } from "@xyflow/react";
import { createRoot } from "react-dom/client";

import { App } from "./App";
import { start } from "./model/files";
import { listen } from "./model/keys";
import { keepUp } from "./model/upkeep";

createRoot(document.getElementById("root")!).render(
  <ReactFlowProvider>
    <App />
  </ReactFlowProvider>,
);
listen();
keepUp();
void start();
