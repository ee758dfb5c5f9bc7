"""Networks for the tests of shut-offs, and a search that closes one segment at a time to compare with."""

from dataclasses import dataclass, field
from itertools import pairwise

import networkx as nx
import numpy as np
import shapely

import spatialpipes as sp
from tests.helpers import on_map, quietly


def lines(**pipes):
    return on_map([shapely.LineString(xy) for xy in pipes.values()], pipe_id=list(pipes))


def points(*xy, **columns):
    return on_map([shapely.Point(each) for each in xy], **columns)


def valves(*xy, **columns):
    return points(*xy, **{"valve_id": [f"V{n}" for n in range(len(xy))]} | columns)


def shutoffs(**options):
    with quietly():
        return sp.shutoffs(**options)


def by_pipe(found, name):
    return found.pipes.set_index("pipe_id")[name].to_dict()


def groups(labels):
    """The partition that a mapping of members to labels makes."""
    return {frozenset(member for member in labels if labels[member] == label) for label in set(labels.values())}


@dataclass
class Drawing:
    """A network by construction. Things lie on a pipe at a whole number of hundredths of its length."""

    pipes: dict = field(default_factory=dict)  # name: (start, end, line); a tee's start is (pipe, place)
    valves: dict = field(default_factory=dict)  # (pipe, place): whether it is closed
    customers: dict = field(default_factory=dict)  # (pipe, place): how many
    sources: list = field(default_factory=list)

    def point(self, pipe, place):
        return self.pipes[pipe][2].interpolate(place / 100, normalized=True)

    def layers(self):
        def layer(places, **columns):
            return on_map([self.point(*each) for each in places], **columns) if places else None

        return {
            "pipes": on_map([line for *_, line in self.pipes.values()], pipe_id=list(self.pipes)),
            "valves": layer(self.valves, closed=list(self.valves.values())),
            "customers": layer(self.customers, customers=list(self.customers.values())),
            "sources": layer(self.sources),
        }


def random_drawing(seed, side=5):
    """A grid with holes, so with loops, dead ends and islands, and with parallel pipes and tees in mid-line."""
    rng, drawing = np.random.default_rng(seed), Drawing()
    for x, y, dx, dy in ((x, y, *step) for x in range(side) for y in range(side) for step in ((1, 0), (0, 1))):
        if max(x + dx, y + dy) == side or rng.random() < 0.3:
            continue
        start, end = np.array([x, y]) * 200.0, np.array([x + dx, y + dy]) * 200.0
        across, name = np.array([dy, dx]), f"P{len(drawing.pipes)}"
        ends = [(f"{x} {y}", start), (f"{x + dx} {y + dy}", end)][:: rng.choice([1, -1])]
        (first, start), (last, end) = ends
        drawing.pipes[name] = (first, last, shapely.LineString([start, end]))
        if rng.random() < 0.15:
            drawing.pipes[f"{name}b"] = (first, last, shapely.LineString([start, (start + end) / 2 - 30 * across, end]))
        if rng.random() < 0.25:
            tee = shapely.get_coordinates(drawing.point(name, 45))[0]
            drawing.pipes[f"{name}t"] = ((name, 45), f"{name} end", shapely.LineString([tee, tee + 50 * across]))
    share = rng.uniform(0.1, 0.3)
    for name in drawing.pipes:
        drawing.valves |= {(name, at): bool(rng.random() < 0.12) for at in (7, 38, 91) if rng.random() < share}
        drawing.customers |= {(name, at): int(rng.integers(1, 30)) for at in (20, 60, 80) if rng.random() < 0.4}
    drawing.sources = [(str(name), 30) for name in rng.choice(list(drawing.pipes), rng.integers(1, 4), replace=False)]
    return drawing


def brute_force(drawing):
    """Return ``n_valves``, ``cust_in``, ``cust_out``, ``length_m`` and ``segment`` for each run of each pipe."""
    graph, runs = nx.Graph(), {}
    for name, (start, end, line) in drawing.pipes.items():
        cuts = [0, *sorted(at for pipe, at in drawing.valves if pipe == name), 100]
        runs |= {(name, low, high): line.length * (high - low) / 100 for low, high in pairwise(cuts)}
        graph.add_edges_from([(start, (name, 0, cuts[1])), (end, (name, cuts[-2], 100))])
    graph.add_nodes_from(runs)

    def run_at(pipe, at):
        return next(run for run in runs if run[0] == pipe and run[1] < at < run[2])

    graph.add_edges_from((start, run_at(*start)) for start, *_ in drawing.pipes.values() if isinstance(start, tuple))
    segments = list(nx.connected_components(graph))
    opened = [
        (run_at(pipe, at - 0.01), run_at(pipe, at + 0.01)) for (pipe, at), shut in drawing.valves.items() if not shut
    ]
    graph.add_edges_from([*opened, *(("supply", run_at(*source)) for source in drawing.sources)])
    graph.add_node("supply")
    customers = [(run_at(*place), count) for place, count in drawing.customers.items()]
    fed, answers = nx.node_connected_component(graph, "supply"), {}
    for number, segment in enumerate(segments):
        still_fed = nx.node_connected_component(graph.subgraph(set(graph) - segment), "supply")
        facts = {
            "segment": number,
            "n_valves": sum((one in segment) != (other in segment) for one, other in opened),
            "cust_in": sum(count for run, count in customers if run in segment),
            "cust_out": sum(count for run, count in customers if run in segment or run in fed - still_fed),
            "has_source": bool(segment & fed),
        }
        answers |= {run: facts | {"length_m": runs[run]} for run in segment & runs.keys()}
    return answers
