"""Diagnosis against NetworkX, and each repair's cost on the metro: python -m benchmarks.blocking"""

import sys
import tempfile
from pathlib import Path

import networkx as nx

import ipfcore
from benchmarks.measure import best_of, fresh, paper_metro
from ipfcore.analysis.blocking import hour_status
from ipfcore.analysis.repairs import strategy_figures
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study


def flow_graph(seed, p, q):
    """The paper's graph: a source, the rows, the columns and a sink."""
    graph = nx.DiGraph()
    rows, columns = seed.nonzero()
    graph.add_edges_from(("source", row, {"capacity": total}) for row, total in enumerate(p.tolist()))
    graph.add_edges_from(
        (len(p) + column, "sink", {"capacity": total}) for column, total in enumerate(q.tolist())
    )
    graph.add_edges_from(zip(rows.tolist(), (columns + len(p)).tolist(), strict=True))
    return graph


def compare(label, seed, p, q):
    ours, flow = best_of(3, lambda: ipfcore.diagnose(seed, p, q).max_flow)
    building, graph = best_of(1, lambda: flow_graph(seed, p, q))
    theirs, value = best_of(1, lambda: nx.maximum_flow_value(graph, "source", "sink"))
    print(
        f"{label}, {seed.nnz:,} cells: ipfcore {ours:.3f} s; "
        f"NetworkX {theirs:.1f} s after {building:.1f} s to build its graph; {theirs / ours:.0f} times. "
        f"The flows differ by {abs(value / flow - 1):.0e}.",
        flush=True,
    )


def repair_one(path, hour, strategy):
    study = Study(ipfcore.load(path))
    settings = Settings(repair=strategy)
    study.evidence(int(hour), settings)
    seconds, figures = best_of(1, lambda: strategy_figures(study, int(hour), settings))
    flows = study.estimate(int(hour), settings).matrix
    print(
        f"{figures['edges']:>10,} edges, "
        f"eigenvalue +{figures['eigenvalue_change']:.1e}, {seconds:.2f} s, {flows.nnz:,} flows"
    )


def main():
    metro = paper_metro()
    study = Study(metro)
    settings = Settings()
    seed = study.evidence(metro.busiest_hour, settings).seed
    print(
        f"{metro.name}: {seed.shape[1]:,} by {seed.shape[0]:,}, "
        f"{seed.nnz / seed.shape[0] / seed.shape[1]:.1%} filled"
    )
    nights = [hour for hour in metro.hours.tolist() if hour % 24 < 6]
    blocked = max(nights, key=lambda hour: hour_status(study, hour, settings)[1])
    for name, hour in (("The most blocked hour", blocked), ("The busiest hour", metro.busiest_hour)):
        problem = study.diagnose(hour, settings).problem
        compare(f"{name}, whole", problem.seed, problem.row_totals, problem.col_totals)
        if hour == blocked:
            block = problem.block
            compare(f"{name}, open POIs only", block.cells, block.row_totals, block.col_totals)
    with tempfile.TemporaryDirectory() as folder:
        ipfcore.save(metro, path := Path(folder) / "metro.ipf")
        for strategy in STRATEGIES:
            output, _, peak = fresh("-m", "benchmarks.blocking", path, blocked, strategy)
            print(f"{strategy:<24}{output}, peak {peak:.0f} MB", flush=True)


if __name__ == "__main__":
    repair_one(*sys.argv[1:]) if sys.argv[1:] else main()
