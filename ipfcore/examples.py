"""The built-in examples, listed once."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, overload

from ipfcore.arguments import require_choice, require_keywords, require_numbers
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.examples.city import bike_city
from ipfcore.datasets.examples.gated_metro import gated_metro, gated_metro_counts
from ipfcore.datasets.examples.metro import metro_zip
from ipfcore.datasets.examples.toy import toy
from ipfcore.datasets.saved import read_saved
from ipfcore.paths import app_root
from ipfcore.readers import Upload, load

METRO_FILE = "simulated-poi-metro.zip"


def poi_metro(pois: int = 900, neighbourhoods: int = 150, weeks: int = 2, seed: int = 0) -> Dataset:
    """Simulate a vendor's files, and read them as any user's would be read."""
    dataset = load(Upload(METRO_FILE, metro_zip(pois, neighbourhoods, weeks, seed)))
    credit = (
        f"Simulated by ipfcore from seed {seed}, with a POI vendor's privacy rules. Every place is invented."
    )
    return replace(dataset, name="POI metro (simulated)", simulated=True, credit=credit)


@dataclass(frozen=True)
class Example:
    label: str
    description: str
    build: Callable[..., Dataset]

    @property
    def takes_counters(self) -> bool:
        """Whether its trips have durations, so that `build` can count them in any interval."""
        return "counters" in inspect.signature(self.build).parameters


ExampleName = Literal["flights", "bike-city", "gated-metro", "gated-metro-counts", "poi-metro", "toy"]
EXAMPLES: dict[str, Example] = {
    "flights": Example(
        "US flights, March 2001",
        "A real month of domestic flights, with the true hourly flows to check against.",
        lambda: read_saved(app_root() / "data" / "flights.ipf", "flights"),
    ),
    "bike-city": Example(
        "Bike city (simulated)", "A month of bike-share trips with commuting peaks and weekends.", bike_city
    ),
    "gated-metro": Example(
        "Gated metro (simulated)",
        "Two weeks of entries and exits, counted every five minutes, with the true flows to check against.",
        gated_metro,
    ),
    "gated-metro-counts": Example(
        "Gated metro, counts alone (simulated)",
        "The same gates with no aggregate, as most agencies have them. The true flows are only for scoring.",
        gated_metro_counts,
    ),
    "poi-metro": Example(
        "POI metro (simulated)",
        "Visits from neighbourhoods to points of interest: no ground truth, and some blocked nights.",
        poi_metro,
    ),
    "toy": Example(
        "The paper's toy (made up)", "Four origins and three destinations, blocked by one trip.", toy
    ),
}


@overload
def example(name: ExampleName = ...) -> Dataset: ...
@overload
def example(
    name: Literal["bike-city", "gated-metro", "gated-metro-counts"],
    *,
    stations: int = ...,
    trips: int = ...,
    days: int = ...,
    seed: int = ...,
    counters: int = ...,
) -> Dataset: ...
@overload
def example(
    name: Literal["poi-metro"],
    *,
    pois: int = ...,
    neighbourhoods: int = ...,
    weeks: int = ...,
    seed: int = ...,
) -> Dataset: ...
def example(name: ExampleName = "flights", **size: int) -> Dataset:
    """A built-in data set. Only `flights` is real; the simulated ones take keywords for their size.

    With `counters`, the bike city's or the gated metro's totals are counted every so many minutes.

    >>> example("flights").shape
    (224, 224)
    >>> city = example("bike-city", stations=20, trips=1000, days=2, seed=1)
    >>> city.shape, city.simulated
    ((20, 20), True)
    """
    require_choice(name, EXAMPLES, "an example")
    build = EXAMPLES[name].build
    require_keywords(size, list(inspect.signature(build).parameters), f"example('{name}')")
    require_numbers(
        **{keyword: value for keyword, value in size.items() if keyword not in ("seed", "counters")}
    )
    return build(**size)
