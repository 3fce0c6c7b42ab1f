/** The settings of what is selected, or else of the model; and what is wrong. */

import { assign, edit, rename } from "../model/edits";
import { activityName, getState, setState, shown, useStore } from "../model/store";
import type { Activity, Diagnostic, Diagram, Flow, Step } from "../model/types";
import { Distribution } from "./Distribution";
import { Choice, Field, Finding, Name, Table, Tick } from "./fields";

/** The value of a key and the way to change it, for a field. */
function binder<Owner extends object>(
  owner: Owner,
  topic: string,
  find: (activity: Activity, diagram: Diagram) => Owner,
) {
  return (key: string) => ({
    value: Reflect.get(owner, key) as never,
    onChange: (value: unknown) =>
      edit((activity, { diagram }) => assign(find(activity, diagram), key, value), `${topic} ${key}`),
  });
}

function StepSettings({ step, diagram }: { step: Step; diagram: Diagram }) {
  const bind = binder(step, step.id, (activity) => activity.nodes.find((node) => node.id === step.id)!);
  const flows = useStore(shown).flows;
  const uses = bind("uses");
  const table = (key: string) => ({ entries: bind(key).value, onChange: bind(key).onChange });
  return (
    <>
      <h2>{step.kind.replace("_", " ")}</h2>
      <label className="field">
        <span>Name</span>
        <Name label="Name" value={step.name ?? step.id} onChange={(name) => rename(step.id, name)} />
      </label>
      <Field label="Lane" {...bind("lane")} />
      {step.kind === "action" && (
        <>
          {!step.markov && <Field label="Time" hint="1, or exp(4 min)" {...bind("time")} />}
          {step.time !== undefined && <Distribution time={String(step.time)} />}
          <Field label="Capacity" hint={step.uses ? "the pool's" : "1"} {...bind("capacity")} />
          <Choice label="Waits for" options={["all", "any"]} {...bind("inputs")} />
          <Table
            title="Pools used"
            noun="pool"
            first={1}
            names={Object.keys(diagram.resources ?? {})}
            entries={uses.value}
            onChange={uses.onChange}
          />
          <Table
            title="Attributes set"
            noun="attribute"
            first={0}
            names={Object.keys(diagram.attributes ?? {})}
            {...table("set")}
          />
          <details>
            <summary>Queue and signals</summary>
            <Choice label="Discipline" options={["fifo", "lifo"]} {...bind("discipline")} />
            <Field label="Priority" hint="lowest first" {...bind("priority")} />
            <Tick label="A lower value interrupts" {...bind("preempt")} />
            <Field label="Queue limit" {...bind("queue_limit")} />
            <Field label="Patience" {...bind("patience")} />
            <Field label="Sends" {...bind("send")} />
            <Field label="Accepts" {...bind("accept")} />
          </details>
        </>
      )}
      {step.kind === "select" && (
        <>
          <Choice label="Policy" options={["random", "round_robin", "available", "least_busy"]} {...bind("policy")} />
          {flows.map((flow, index) => flow.from === step.id && <Branch key={index} flow={flow} index={index} />)}
        </>
      )}
      {step.kind === "activity" && (
        <>
          <Choice
            label="Calls"
            options={["", ...Object.keys(diagram.activities ?? {})]}
            value={step.activity}
            onChange={(name) => name && bind("activity").onChange(name)}
          />
          <Field label="Repeat" hint="1" {...bind("repeat")} />
          <Choice label="Waits for" options={["all", "any"]} {...bind("inputs")} />
        </>
      )}
      {step.direction === "in" && <Field label="Own arrivals" hint="the model's" {...bind("arrivals")} />}
    </>
  );
}

const flowBinder = (flow: Flow, index: number) => binder(flow, `flow ${index}`, (activity) => activity.flows[index]);

function Branch({ flow, index }: { flow: Flow; index: number }) {
  const bind = flowBinder(flow, index);
  const target = useStore((state) => shown(state).nodes.find((node) => node.id === flow.to)?.name);
  return (
    <section>
      <h3>To {target ?? flow.to}</h3>
      <Field label="Guard" hint="a label, x > 5, or else" {...bind("guard")} />
      <Field label="Probability" hint="the rest" {...bind("probability")} />
    </section>
  );
}

function FlowSettings({ flow, index, isLocked }: { flow: Flow; index: number; isLocked: boolean }) {
  const bind = flowBinder(flow, index);
  const { nodes, regions } = useStore(shown);
  const [from, to] = [flow.from, flow.to].map((id) => nodes.find((node) => node.id === id));
  return (
    <>
      <h2>Flow</h2>
      <p className="quiet">
        From {from?.name ?? flow.from} to {to?.name ?? flow.to}
      </p>
      {(from?.kind === "select" || flow.guard || flow.probability) && <Branch flow={flow} index={index} />}
      {!isLocked && to?.kind === "select" && <Tick label="Reports that its branch is ready" {...bind("ready")} />}
      {!isLocked && from?.kind === "activity" && (
        <Field label="From output" hint="when the call ends" {...bind("output")} />
      )}
      {!isLocked && regions && (
        <Choice label="Interrupts" options={["", ...Object.keys(regions)]} {...bind("interrupts")} />
      )}
    </>
  );
}

function ModelSettings({ diagram, isLocked }: { diagram: Diagram; isLocked: boolean }) {
  const bind = binder(diagram, "model", (_, diagram) => diagram);
  const table = (key: string) => ({ entries: bind(key).value, onChange: bind(key).onChange });
  return (
    <>
      <h2>Model</h2>
      {isLocked && (
        <p className="quiet">
          The imported file is never written: settings go into an experiment beside it. To draw, save a copy.
        </p>
      )}
      {!isLocked && (
        <label className="field">
          <span>Title</span>
          <Name label="Title" value={diagram.name} onChange={(name) => name && bind("name").onChange(name)} />
        </label>
      )}
      <Choice label="Time unit" options={["s", "ms", "min", "h", "d"]} {...bind("time_unit")} />
      <Field label="Arrival gap" hint="one job after another" {...bind("arrivals")} />
      {diagram.arrivals !== undefined && <Distribution time={String(diagram.arrivals)} />}
      <Table title="Variables" noun="variable" first={1} {...table("variables")} />
      <Table title="Attributes of a job" noun="attribute" first={0} {...table("attributes")} />
      <Table
        title="Pools"
        noun="pool"
        first={{ capacity: 1 }}
        columns={["capacity", "cost", "idle_cost"]}
        {...table("resources")}
      />
    </>
  );
}

function point({ activity, list, index }: Diagnostic): void {
  const state = getState();
  if (list === "" || activity !== activityName(state)) return;
  setState({
    selectedNodes: list === "nodes" ? [shown(state).nodes[index].id] : [],
    selectedFlows: list === "flows" ? [index] : [],
  });
}

export function Inspector() {
  const [diagram, activity, isLocked] = [
    useStore((state) => state.document.diagram),
    useStore(shown),
    useStore((state) => state.source !== null),
  ];
  const [selectedNodes, [flow]] = [useStore((state) => state.selectedNodes), useStore((state) => state.selectedFlows)];
  const [diagnostics, remarks] = [useStore((state) => state.diagnostics), useStore((state) => state.remarks)];
  const step = selectedNodes.length === 1 && activity.nodes.find((node) => node.id === selectedNodes[0]);
  return (
    <aside className="side">
      <div className="settings">
        {step ? (
          <StepSettings key={step.id} step={step} diagram={diagram} />
        ) : activity.flows[flow] ? (
          <FlowSettings flow={activity.flows[flow]} index={flow} isLocked={isLocked} />
        ) : (
          <ModelSettings diagram={diagram} isLocked={isLocked} />
        )}
      </div>
      {diagram.nodes.length > 0 && diagnostics.length + remarks.length > 0 && (
        <div className="findings" aria-live="polite">
          {diagnostics.slice(0, 50).map((found, index) => (
            <button key={index} onClick={() => point(found)}>
              <Finding problem={found.problem} />
            </button>
          ))}
          {remarks.slice(0, 50).map((problem, index) => (
            <Finding key={index} problem={problem} />
          ))}
        </div>
      )}
    </aside>
  );
}
