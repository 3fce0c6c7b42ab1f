"""Generates each target for many models, runs the output, and compares the answers.

Python is too slow for the long runs. All targets draw the same random numbers, so Java makes the
long run, and Python must match it on a short one.
"""

import argparse
import json
import math
import os
import subprocess
import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import cases
from cases import MEASURES, Case, Json

HERE = Path(__file__).parent
JAVA_TARGETS = ["devs-suite", "ms4"]
TARGETS = [*JAVA_TARGETS, "xdevs"]
# The exit statuses of a run without results.
FAILURES = [1, 2]
SHORT_RUN = 500
# One long run stands for up to this many replications.
MAX_REPLICATIONS = 5
QUICK_START = ["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"]
# For a random measure that only `actdevs run` gives a value for.
RELATIVE_TOLERANCE = 0.06

# What a user might write, as replacements in their files: the n-th service takes n and marks the
# job, and marked jobs take the slow branch.
JAVA_EDITS = {
    "AService.java": {
        "extends Service {": "extends Service {\n    private int served;",
        "return planned;": "return planned * ++served;",
        "// Read and write": 'job.set("mark", 1); //',
    },
    "PickChoice.java": {
        "return candidates;": 'return job.get("mark") == 1 ? java.util.Arrays.asList("slow") : candidates;'
    },
    "GoneService.java": {"return planned;": "return 99;"},
}
PYTHON_EDITS = {
    "a_service.py": {
        "    def service_time": "    served = 0\n\n    def service_time",
        "return planned": "self.served += 1\n        return planned * self.served",
        'job.set."""': 'job.set."""\n        job.set("mark", 1)',
    },
    "pick_choice.py": {"return candidates": 'return ["slow"] if job.get("mark") == 1 else candidates'},
    "gone_service.py": {"return planned": "return 99"},
}


def call(*command: str | Path, cwd: Path | None = None) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, timeout=600, check=False)


def must(*command: str | Path, cwd: Path | None = None) -> None:
    if (done := call(*command, cwd=cwd)).returncode:
        sys.exit(f"{command[0]} failed:\n{done.stdout[-4000:]}{done.stderr[-4000:]}")


def without(args: list[str], *options: str) -> list[str]:
    pairs = zip(args[::2], args[1::2], strict=True)
    return [word for pair in pairs if pair[0] not in options for word in pair]


def package(case: Case) -> str:
    return case.name.replace("-", "_") + "_model"


def differences(found: Json, wanted: Json) -> Iterable[str]:
    for measure, target in wanted.items():
        value, tolerance = target if isinstance(target, list) else (target, 1e-6)
        got = found.get(measure, math.nan)
        if got != value and (got is None or value is None or not abs(got - value) <= tolerance):
            yield f"{measure} is {got}, not {target}"


@dataclass
class Workshop:
    actdevs: Path
    scratch: Path

    def diagram(self, case: Case) -> Path:
        return self.scratch / f"{case.name}.json"

    def folder(self, target: str, case: Case) -> Path:
        return self.scratch / target / case.name

    def generate(self, case: Case) -> None:
        self.diagram(case).write_text(json.dumps(case.diagram | {"name": case.name}))
        timing = case.option("--timing") or "given"
        for target in TARGETS:
            options = ["--target", target, "--timing", timing]
            must(self.actdevs, "generate", self.diagram(case), "-o", self.folder(target, case), *options)

    def edited(self) -> Case:
        """A model that was generated, edited by its user, changed and generated again."""
        keys: Json = {"slow": {"time": 10}, "pick>slow": {"probability": 0}}
        case = Case("edited", cases.graph("start a gone pick end; pick slow end", keys), ["--jobs", "3"])
        self.generate(case)
        for target in TARGETS:
            for name, replacements in (PYTHON_EDITS if target == "xdevs" else JAVA_EDITS).items():
                [file] = self.folder(target, case).rglob(name)
                for old, new in replacements.items():
                    assert old in file.read_text(), f"{file} has no {old}"
                    file.write_text(file.read_text().replace(old, new))
        case.diagram = cases.graph("start new a pick end; pick slow end", keys | {"new": {"time": 100}})
        case.expect = {"turnaround": 100 + 2 + 10}
        return case

    def compile(self, target: str) -> None:
        sources = [self.scratch / target, HERE / "engine", HERE / target]
        listing = self.scratch / f"{target}.txt"
        listing.write_text("\n".join(f'"{file}"' for folder in sources for file in folder.rglob("*.java")))
        options = ["-encoding", "UTF-8", *(f"-J{option}" for option in QUICK_START)]
        must("javac", *options, "-d", self.scratch / f"{target}-classes", f"@{listing}")

    def lint(self, all_cases: list[Case]) -> None:
        packages = [self.folder("xdevs", case) / package(case) for case in all_cases]
        # The order of imports depends on how long the diagram's names are.
        must(sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--ignore", "I001", *packages, HERE)
        options = ["--strict", "--follow-untyped-imports", "--allow-untyped-calls", "--cache-dir", os.devnull]
        must(sys.executable, "-m", "mypy", *options, *packages, HERE)

    def run(self, target: str, case: Case, args: list[str]) -> tuple[Json, list[str]]:
        """The measures, and what is wrong with how the run ended."""
        if target == "xdevs":
            done = call(sys.executable, "-m", package(case), *args, cwd=self.folder(target, case))
        else:
            classes = self.scratch / f"{target}-classes"
            done = call("java", *QUICK_START, "-cp", classes, f"{package(case)}.Main", *args)
        rows = [line.split() for line in done.stdout.splitlines()]
        found = {row[0]: None if row[1] == "-" else float(row[1]) for row in rows if row[0] in MEASURES}
        faults = [f"it does not name {word}" for word in case.says if word not in done.stderr]
        if done.returncode != case.status:
            faults.append(f"it exits with {done.returncode}: {done.stderr[-500:]}")
        return found, faults

    def reference(self, case: Case, args: list[str], *, is_random: bool) -> Json:
        done = call(self.actdevs, "run", self.diagram(case), "--json", "--threads", "1", *args)
        metrics = json.loads(done.stdout)["scenarios"][0]["metrics"]
        wanted: Json = {measure: (metrics[measure] or {}).get("mean") for measure in MEASURES}
        if is_random:
            wanted["turnaround"] = [wanted["turnaround"], wanted["turnaround"] * RELATIVE_TOLERANCE]
        return wanted

    def faults(self, case: Case) -> list[str]:
        args, expect = without(case.args, "--timing", "--replications"), dict(case.expect)
        runs = {target: args for target in TARGETS}
        if replications := min(int(case.option("--replications") or 0), MAX_REPLICATIONS):
            jobs = int(case.option("--jobs") or 0) * replications
            expect |= {count: expect[count] * replications for count in MEASURES[:-1] if count in expect}
            runs = {"devs-suite": [*without(args, "--jobs"), "--jobs", str(jobs)]}
        timing = ["--timing", case.option("--timing") or "given", "--replications", "1"]
        if case.status not in FAILURES:
            expect = self.reference(case, runs["devs-suite"] + timing, is_random=replications > 0) | expect

        faults = []
        for target, options in runs.items():
            found, ending = self.run(target, case, options)
            faults += [f"{target}: {fault}" for fault in [*ending, *differences(found, expect)]]
        if replications:
            short = [*without(args, "--jobs"), "--jobs", str(SHORT_RUN), "--seed", "7"]
            wanted, _ = self.run("devs-suite", case, short)
            for target in TARGETS[1:]:
                found, ending = self.run(target, case, short)
                faults += [f"{target}: {fault}" for fault in [*ending, *differences(found, wanted)]]
        return [f"{case.name} on {fault}" for fault in faults]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in "actdevs", "scratch", "shared":
        parser.add_argument(name, type=Path)
    options = parser.parse_args()
    workshop = Workshop(options.actdevs, options.scratch)
    all_cases = [*cases.ours(HERE.parent.parent / "diagrams"), *cases.corners(), *cases.failures(), workshop.edited()]
    if options.shared.is_dir():
        all_cases += cases.conformance(options.shared / "conformance" / "cases")
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(workshop.generate, all_cases))
        linted = pool.submit(workshop.lint, all_cases)
        list(pool.map(workshop.compile, JAVA_TARGETS))
        faults = [fault for found in pool.map(workshop.faults, all_cases) for fault in found]
        print(*faults, f"targets: {len(all_cases)} models on {len(TARGETS)} targets, {len(faults)} faults", sep="\n")
        linted.result()
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
