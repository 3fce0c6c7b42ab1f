"""Exports examples, and has other programs judge them. Arguments: actdevs, a Python that can load TChecker, a scratch folder."""

import json
import subprocess
import sys
from itertools import pairwise
from pathlib import Path
from typing import Any

import pm4py
import pyuppaal
from pm4py.algo.analysis.woflan import algorithm as woflan
from tcheckerpy.tools import tck_liveness, tck_reach
from time_nets import Net

ACTDEVS, sys.executable, SCRATCH = sys.argv[1], sys.argv[2], Path(sys.argv[3])
KINDS = {"start": "initial", "end": "final", "stop": "flow_final", "fork": "sync", "join": "sync", "pick": "select", "merge": "select"}
BUILT_IN = ["no_deadlock", "can_complete", "bounded", "all_reachable"]
ELEVATOR = ["diagrams/elevator/elevator.ma", "--events", "diagrams/elevator/elevator.ev"]


def drawn(chains: str, **nodes: Any) -> dict[str, Any]:
    """Chains of ids between semicolons. What is not an action has its kind in its id, and an action may have just a time."""
    paths = [chain.split() for chain in chains.split(";")]
    keys = {node: more if isinstance(more, dict) else {"time": more} for node, more in nodes.items()}
    ids = dict.fromkeys(node for path in paths for node in path)
    return {
        "nodes": [{"id": node, "kind": KINDS.get(node.rstrip("12"), "action")} | keys.get(node, {}) for node in ids],
        "flows": [{"from": a, "to": b} for path in paths for a, b in pairwise(path)],
    }


def saved(name: str, content: Any) -> list[str]:
    (SCRATCH / name).write_text(content if isinstance(content, str) else json.dumps(content))
    return [str(SCRATCH / name)]


def actdevs(*arguments: str) -> str:
    ran = subprocess.run([ACTDEVS, *arguments], capture_output=True, text=True, check=False)
    if ran.returncode not in (0, 3):
        sys.exit(f"{arguments} failed:\n{ran.stderr}")
    return ran.stdout


def exported(target: str, arguments: list[str]) -> Path:
    folder = SCRATCH / f"{target}-{len(list(SCRATCH.iterdir()))}"
    actdevs("generate", *arguments, "--target", target, "-o", str(folder))
    return folder


def agree(who: str, arguments: list[str], theirs: object, ours: object) -> None:
    if theirs != ours:
        sys.exit(f"{arguments}: {who} finds {theirs}, and `verify` {ours}")


def automata(arguments: list[str]) -> list[str]:
    """Returns the verdicts that TChecker agrees with."""
    ours = {it["name"]: it["verdict"] for it in json.loads(actdevs("verify", *arguments, "--json"))["properties"]}
    folder = exported("tchecker", arguments)
    theirs: dict[str, str] = {}
    model, queries = (folder / "model.tck").read_text(), json.loads((folder / "queries.json").read_text())
    for query in queries:
        if query["if"] == "reached":
            is_found = tck_reach.reach(model, tck_reach.Algorithm.COVREACH, labels=[query["label"]])[0]
        else:
            is_found = tck_liveness.liveness(model, tck_liveness.Algorithm.COUVSCC, labels=[query["label"]])[0]
        if theirs.get(query["property"]) != "fails":
            theirs[query["property"]] = "holds" if is_found == (query["then"] == "holds") else "fails"
    agree("TChecker", arguments, theirs, ours)

    loaded = pyuppaal.UModel(str(exported("uppaal", arguments) / "model.xml"))
    agree("pyuppaal", arguments, len(loaded.queries), len(queries))
    agree("pyuppaal", arguments, sum(len(template.edges) for template in loaded.templates) > len(loaded.templates), True)
    return list(ours.values())


def nets(arguments: list[str], has_few_states: bool) -> bool:
    """Returns whether the workflow net is sound."""
    report = json.loads(actdevs("verify", *arguments, "--json"))
    ours = {it["name"]: it["verdict"] == "holds" for it in report["properties"]}
    # With its early exit, woflan takes every net that has no S-cover for unsound.
    options = {woflan.Parameters.RETURN_ASAP_WHEN_NOT_SOUND: False, woflan.Parameters.PRINT_DIAGNOSTICS: False}
    is_sound = bool(woflan.apply(*pm4py.read_pnml(str(exported("pnml", arguments) / "model.pnml")), parameters=options))
    agree("pm4py", arguments, is_sound, all(ours[name] for name in BUILT_IN))
    if has_few_states:
        ends = list(Net((exported("tina", arguments) / "model.net").read_text()).ends(horizon=20))
        times = [time for time, marking in ends if marking["completed"] or not any(n for p, n in marking.items() if "to_" in p)]
        bounds = report["turnaround"]
        theirs = (len(times) == len(ends), min(times, default=None), max(times, default=None))
        agree("the time Petri net", arguments, theirs, (ours["no_deadlock"], bounds["min"], bounds["max"]))
    return is_sound


def activities() -> list[str]:
    parallel = drawn("start fork a join c end; fork b join", a="uniform(2, 5)", b="uniform(3, 4)")
    pooled = {"time": "uniform(1, 2)", "uses": {"p": 1}}
    chain = [{"from": a, "to": b, "time": time} for a, b, time in [("x", "y", 1), ("x", "done", 4), ("y", "done", "uniform(1, 2)")]]
    calling = drawn("start a b end", a={"kind": "activity", "activity": "inner"}) | {"activities": {"inner": parallel}}
    # Each with whether its time Petri net is explored, and deadlines on either side of its worst turnaround.
    examples: list[tuple[list[str], bool, list[str]]] = [
        (saved("parallel", parallel), True, ["6", "5.9"]),
        (["diagrams/rare-deadlock.json"], True, ["6"]),
        (["diagrams/orders.json"], False, ["100"]),
        (saved("mismatch", drawn("start pick a join end; pick b join")), True, []),
        (saved("race", drawn("start fork a end; fork b stop", a="uniform(1, 3)", b="choice(2, 9)")), True, ["3", "2"]),
        (saved("two-ends", drawn("start fork a; fork b c", a="uniform(1, 3)")), True, ["3", "2.5"]),
        (saved("twice", drawn("start fork a merge c stop; fork b merge", c={"time": 2, "capacity": 2})), True, ["3", "2"]),
        (saved("pool", drawn("start fork a join end; fork b join", a=pooled, b=pooled) | {"resources": {"p": 1}}), True, ["4", "3"]),
        (saved("signal", drawn("start fork a; fork b c end", a={"time": 3, "send": "go"}, b={"accept": "go"})), True, ["4", "3"]),
        (saved("markov", drawn("start a end", a={"markov": {"start": "x", "transitions": chain}})), True, ["4", "3"]),
        (saved("call", calling), True, ["7", "6"]),
        (saved("rework", drawn("start merge a pick end; pick merge", a=2)), False, ["50"]),
    ]
    verdicts, soundness = [], set()
    for arguments, has_few_states, deadlines in examples:
        for asked in [["--deadline", deadline] for deadline in deadlines] or [[]]:
            verdicts += automata(arguments + asked)
        soundness.add(nets(arguments, has_few_states))
    agree("pm4py", [], soundness, {True, False})
    queries = ["a.busy --> completed", "A[] a.busy imply since(a.busy) <= 2", "E<> a.busy and time > 9", "A<> deadlock", "E[] not completed"]
    verdicts += automata([str(SCRATCH / "rework"), *(f"--query={query}" for query in queries)])
    # A missed deadline leaves the other verdicts alone, and a signal that nothing accepts is no token.
    verdicts += automata([str(SCRATCH / "parallel"), "--deadline=4", "--query=a.busy --> completed"])
    verdicts += automata([*saved("unheard", drawn("start merge a pick end; pick merge", a={"send": "go"})), "--bound=2"])
    verdicts += automata(saved("too-late", drawn("start fork a end; fork b c end", b=2)))
    return verdicts + automata(saved("unbounded", drawn("start merge a fork merge; fork b stop", b=2)))


def graphs() -> list[str]:
    wrong = ["--query=button == 3 --> cur_floor == 4", "--query=A[] (rising or StopUp) imply since(rising) < 14"]
    verdicts = automata([*ELEVATOR, "--queries", "diagrams/elevator/elevator.q", *wrong])
    ends = Net((exported("tina", ELEVATOR) / "model.net").read_text()).ends(horizon=60)
    states = {(time, *sorted(p for p, n in marking.items() if n and not p.endswith("mvd"))) for time, marking in ends}
    agree("the time Petri net", ELEVATOR, states, {(37, "controller_stdby_stop_direction_1_floor_1_cur_floor_1", "elevator_stopped", "events_over")})
    pm4py.read_pnml(str(exported("pnml", ELEVATOR) / "model.pnml"), auto_guess_final_marking=True)

    # The receiver answers only a request that comes within 3 s.
    saved("receiver.cdd", "[r]\nin: a\nout: y\nstate: s t u\ninitial: s\next: s t elapsed < 3 ? 1\next: s u Any(a)?1\nt: 0:0:0:500\nint: t u y!1")
    top = saved("top.ma", "[top]\ncomponents: r@ggad q@ggad\nlink: y@q a@r\nlink: y@r a@q\n[r]\nsource: receiver.cdd\n[q]\nsource: sender.cdd")
    for lifetime in ["uniform(1, 2.5)", "uniform(1, 3)", "sqrt(2)"]:
        saved("sender.cdd", f"[q]\nin: a\nout: y\nstate: s t u\ninitial: s\ns: {lifetime}\nint: s t y!1\next: t u a?1")
        verdicts += automata([*top, "--query=q.t --> q.u"])
    return verdicts


found = activities() + graphs()
print(f"TChecker agrees on {found.count('holds')} verdicts that hold and {found.count('fails')} that fail")
sys.exit(None if set(found) == {"holds", "fails"} else "some verdicts are unknown, or none fails")
