"""The workloads as a SimPy user would write them: `simpy_models.py servers|process JOBS` prints the mean turnaround."""

import random
import sys
from collections.abc import Callable, Generator
from typing import Any

import simpy

Process = Generator[simpy.Event, Any, None]


def work(env: simpy.Environment, pool: simpy.Resource, mean: float) -> Process:
    with pool.request() as request:
        yield request
        yield env.timeout(random.expovariate(1 / mean))


def servers(env: simpy.Environment) -> Callable[[], Process]:
    pool = simpy.Resource(env, 3)
    return lambda: work(env, pool, 3)


def process(env: simpy.Environment) -> Callable[[], Process]:
    clerk, manager, engineer, worker, booth = (simpy.Resource(env, size) for size in (4, 1, 4, 6, 2))

    def quote() -> Process:
        while True:
            yield from work(env, clerk, 1)
            yield from work(env, manager, 1)
            if random.random() >= 0.1:
                return
            yield from work(env, clerk, 2)

    def design() -> Process:
        while True:
            yield from work(env, engineer, 3)
            yield from work(env, engineer, 1)
            if random.random() >= 0.15:
                return

    def procure() -> Process:
        yield from work(env, clerk, 1)
        yield env.timeout(random.expovariate(1 / 5))
        yield from work(env, worker, 1)

    def order() -> Process:
        yield from work(env, clerk, 1)
        yield from work(env, clerk, 1)
        if random.random() < 0.05:
            yield from work(env, clerk, 1)
            return
        yield env.all_of([env.process(part()) for part in (quote, design, procure)])
        yield env.all_of([env.process(work(env, pool, 2)) for pool in (worker, worker, booth)])
        while True:
            yield from work(env, worker, 2)
            yield from work(env, engineer, 1)
            if random.random() >= 0.1:
                break
            yield from work(env, worker, 3)
        yield from work(env, worker, 1)
        yield from work(env, clerk, 0.5)

    return order


def main() -> None:
    random.seed(1)
    env, jobs, total = simpy.Environment(), int(sys.argv[2]), 0.0
    behaviour = {"servers": servers, "process": process}[sys.argv[1]](env)

    def job() -> Process:
        nonlocal total
        arrival = env.now
        yield from behaviour()
        total += env.now - arrival

    def source() -> Process:
        for _ in range(jobs):
            env.process(job())
            yield env.timeout(random.expovariate(1 / 2))

    env.process(source())
    env.run()
    print(total / jobs)


if __name__ == "__main__":
    main()
