/** A uPlot chart that fills its box. */

import { useEffect, useRef } from "react";
import uPlot from "uplot";

export const BLUE = "#0b6bb5";
export const AXIS: uPlot.Axis = {
  stroke: "#5b6675",
  font: "11px system-ui, sans-serif",
  grid: { stroke: "#edf0f4", width: 1 },
  ticks: { show: false },
  gap: 3,
};

type Options = Omit<uPlot.Options, "width" | "height">;

export function Plot({
  options,
  data,
  height,
  label,
}: {
  options: Options;
  data: uPlot.AlignedData;
  height: number;
  label: string;
}) {
  const box = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const size = () => ({ width: box.current?.clientWidth ?? 0, height });
    const plot = new uPlot(
      { legend: { show: false }, cursor: { show: false }, ...options, ...size() },
      data,
      box.current!,
    );
    const observer = new ResizeObserver(() => plot.setSize(size()));
    observer.observe(box.current!);
    return () => {
      observer.disconnect();
      plot.destroy();
    };
  }, [options, data, height]);
  return <div ref={box} className="plot" role="img" aria-label={label} style={{ height }} />;
}
