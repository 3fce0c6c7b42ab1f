"""Reads the order process's event logs with pm4py: `event_log.py LOG.xes LOG.csv`."""

import sys

import pandas
import pm4py

sheet = pandas.read_csv(sys.argv[2], dtype={"case:concept:name": str}, parse_dates=["time:timestamp"])
for log in (pm4py.read_xes(sys.argv[1]), sheet):
    follows, starts, ends = pm4py.discover_dfg(log[log["lifecycle:transition"] == "complete"])
    assert (starts, ends) == ({"Review order": 200}, {"Ship order": 200}), (starts, ends)
    assert ("Call supplier", "Await delivery") in follows, follows
