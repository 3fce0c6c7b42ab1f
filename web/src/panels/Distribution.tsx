/** A picture of a time, from the runtime's own draws. */

import { useEffect, useMemo, useState } from "react";
import uPlot from "uplot";

import { ask, useStore } from "../model/store";
import { AXIS, BLUE, Plot } from "./Plot";

interface Sample {
  mean: number;
  isConstant: boolean;
  width: number;
  counts: number[];
}

const OPTIONS = {
  scales: { x: { time: false }, y: { range: (_: uPlot, __: number, most: number): [number, number] => [0, most] } },
  axes: [{ ...AXIS, size: 20 }, { show: false }],
  padding: [4, 10, 0, 10] as uPlot.Padding,
  series: [{}, { fill: BLUE, width: 0, paths: uPlot.paths.bars!({ size: [0.9] }), points: { show: false } }],
};

export function Distribution({ time }: { time: string }) {
  const document = useStore((state) => state.document);
  const [sample, setSample] = useState<Sample | null>(null);
  useEffect(() => {
    let isCurrent = true;
    const draw = async () => {
      const sample = await ask<Sample>("sample", { document, time }).catch(() => null);
      if (isCurrent) setSample(sample);
    };
    const timer = setTimeout(draw, 150);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [document, time]);
  const data = useMemo(
    (): uPlot.AlignedData | null =>
      sample && [sample.counts.map((_, bin) => (bin + 0.5) * sample.width), sample.counts],
    [sample],
  );
  if (!sample || !data) return null;
  return (
    <figure>
      {!sample.isConstant && <Plot options={OPTIONS} data={data} height={84} label="The distribution of the time" />}
      <figcaption>
        {sample.isConstant ? "always" : "about"} {Number(sample.mean.toPrecision(sample.isConstant ? 6 : 2))}{" "}
        {document.diagram.time_unit ?? "s"}
        {!sample.isConstant && " on average"}
      </figcaption>
    </figure>
  );
}
