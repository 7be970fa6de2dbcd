"""Where buses stand on the map."""

from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from engine.inputs.scenario import Scenario

_MOST_FOR_SPRINGS = 320


def bus_places(scenario: Scenario) -> dict[int, Floats]:
    """The scenario's own coordinates if every bus has them, or else a layout from its lines."""
    if all(bus.x is not None and bus.y is not None for bus in scenario.buses):
        return {bus.number: np.array([bus.x, bus.y]) for bus in scenario.buses}
    buses = tuple(sorted(bus.number for bus in scenario.buses))
    return _layout(buses, tuple(sorted({(line.from_bus, line.to_bus) for line in scenario.lines})))


@lru_cache(maxsize=32)
def _layout(buses: tuple[int, ...], links: tuple[tuple[int, int], ...]) -> dict[int, Floats]:
    import networkx as nx

    graph = nx.Graph()
    graph.add_nodes_from(buses)
    graph.add_edges_from(links)
    # Islands are strung together unseen, so that each stands beside the next.
    nx.add_path(graph, sorted(min(island) for island in nx.connected_components(graph)))
    if len(buses) <= _MOST_FOR_SPRINGS:
        return dict(nx.kamada_kawai_layout(graph))
    # Springs take minutes on a large grid. Project the hops from a few far-flung buses instead.
    hops, pivot = [], buses[0]
    for _ in range(24):
        reach = nx.single_source_shortest_path_length(graph, pivot)
        hops.append([reach[bus] for bus in buses])
        pivot = buses[int(np.min(hops, axis=0).argmax())]
    spread = np.array(hops, dtype=float).T
    axes = np.linalg.svd(spread - spread.mean(axis=0), full_matrices=False)[0]
    return dict(zip(buses, axes[:, :2], strict=True))
