"""Who travelled where in each hour, by iterative proportional fitting (Chang et al., ICML 2024).

The names in `__all__` are the public interface; docs/python.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ipfcore.balancing.diagnosis import BlockingSet, Diagnosis, diagnose
from ipfcore.balancing.fitting import Fit, fit
from ipfcore.balancing.repairing import Repair, repair
from ipfcore.balancing.rounding import round_table
from ipfcore.balancing.strategies import StrategyName
from ipfcore.balancing.trace import Trace, trace
from ipfcore.errors import BlockedError, InputError, IpfError, NotConvergedError
from ipfcore.version import __version__

if TYPE_CHECKING:
    from ipfcore.analysis.evaluation import Evaluation, evaluate
    from ipfcore.analysis.scores import Scores, score
    from ipfcore.datasets.dataset import Dataset
    from ipfcore.datasets.districts import Districts
    from ipfcore.datasets.saved import save
    from ipfcore.examples import example
    from ipfcore.exporting.compact import read_compact
    from ipfcore.exporting.period_estimate import PeriodEstimate, infer_period
    from ipfcore.exporting.run import export
    from ipfcore.inference.estimate import Estimate
    from ipfcore.inference.learnt_table import learn_aggregate
    from ipfcore.inference.methods import MethodName
    from ipfcore.inference.settings import RepairName, Settings
    from ipfcore.inference.study import Study, infer
    from ipfcore.readers import FileOptions, Upload, load
    from ipfcore.readers.districts import load_districts

# These need pandas and pyarrow, which the solver does not, so they are imported on first use.
_ON_DEMAND = {
    "Dataset": "datasets.dataset",
    "Districts": "datasets.districts",
    "Estimate": "inference.estimate",
    "Evaluation": "analysis.evaluation",
    "FileOptions": "readers",
    "MethodName": "inference.methods",
    "PeriodEstimate": "exporting.period_estimate",
    "RepairName": "inference.settings",
    "Scores": "analysis.scores",
    "Settings": "inference.settings",
    "Study": "inference.study",
    "Upload": "readers",
    "evaluate": "analysis.evaluation",
    "example": "examples",
    "export": "exporting.run",
    "infer": "inference.study",
    "infer_period": "exporting.period_estimate",
    "learn_aggregate": "inference.learnt_table",
    "load": "readers",
    "load_districts": "readers.districts",
    "read_compact": "exporting.compact",
    "save": "datasets.saved",
    "score": "analysis.scores",
}

__all__ = [
    "BlockedError", "BlockingSet", "Dataset", "Diagnosis", "Districts", "Estimate", "Evaluation",
    "FileOptions", "Fit", "InputError", "IpfError", "MethodName", "NotConvergedError", "PeriodEstimate",
    "Repair", "RepairName", "Scores", "Settings", "StrategyName", "Study", "Trace", "Upload", "__version__",
    "diagnose", "evaluate", "example", "export", "fit", "infer", "infer_period", "learn_aggregate", "load",
    "load_districts", "read_compact", "repair", "round_table", "save", "score", "trace",
]  # fmt: skip


if not TYPE_CHECKING:  # or a type checker would accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in _ON_DEMAND:
            raise AttributeError(f"module 'ipfcore' has no attribute {name!r}")
        return getattr(import_module(f"ipfcore.{_ON_DEMAND[name]}"), name)


def __dir__() -> list[str]:
    return __all__
