"""The invented geography that the simulated examples share."""

import numpy as np

from ipfcore.types import Floats

_CENTRE = 36.0, -40.0  # open sea: no real street is implied
_KM_PER_DEGREE = 111.195
_STREETS = (
    "Alder Ash Aspen Beech Birch Cedar Cherry Chestnut Cypress Elm Fir Hawthorn Hazel Holly Juniper Larch "
    "Laurel Linden Maple Myrtle Oak Olive Pine Poplar Rowan Spruce Sycamore Walnut Willow Yew"
)


class Town:
    """A round town with a centre, a few lesser centres and a river. Points are in km east and north."""

    def __init__(self, random: np.random.Generator, radius_km: float) -> None:
        self._random = random
        self.radius_km = radius_km
        angles = random.uniform(0, 2 * np.pi) + np.array([0, 2.2, 4.0])
        self._centres = 0.62 * radius_km * np.column_stack([1.3 * np.cos(angles), 0.8 * np.sin(angles)])

    def centrality(self, points: Floats) -> Floats:
        """From 0 at the edge of town to 1 at its heart."""
        main = np.exp(-((np.linalg.norm(points, axis=1) / (0.4 * self.radius_km)) ** 2))
        nearest = np.linalg.norm(points[:, None] - self._centres, axis=2).min(axis=1)
        return np.maximum(main, 0.65 * np.exp(-((nearest / (0.2 * self.radius_km)) ** 2)))

    def scatter(self, count: int, crowding: float = 2.0) -> Floats:
        """Points on a jittered street grid, off the river, `crowding` times denser in the centres."""
        side = np.linspace(-1, 1, int(np.sqrt(count * (2 + 2 * crowding))) + 4)
        grid = np.array(np.meshgrid(side, side)).reshape(2, -1).T
        grid = grid + self._random.uniform(-0.3, 0.3, grid.shape) * (side[1] - side[0])
        on_land = np.abs(grid[:, 1] + 0.25 - 0.2 * np.sin(3 * grid[:, 0])) > 0.05
        points = grid[on_land & (np.linalg.norm(grid, axis=1) < 1)] * self.radius_km * [1.3, 0.8]
        weight = 1 + crowding * self.centrality(points)
        return self._random.choice(points, count, replace=False, p=weight / weight.sum())

    def coordinates(self, points: Floats) -> tuple[Floats, Floats]:
        """Latitudes and longitudes."""
        east = points[:, 0] / (_KM_PER_DEGREE * np.cos(np.radians(_CENTRE[0])))
        return np.round(_CENTRE[0] + points[:, 1] / _KM_PER_DEGREE, 6), np.round(_CENTRE[1] + east, 6)

    def addresses(self, points: Floats) -> list[str]:
        """A distinct street corner for each point: avenues run west to east, numbers south to north."""
        streets = _STREETS.split()
        avenue = np.argsort(np.argsort(points[:, 0])) * len(streets) // len(points)
        names = [""] * len(points)
        for index, street in enumerate(streets):
            on_it = np.flatnonzero(avenue == index)
            for number, point in enumerate(on_it[np.argsort(points[on_it, 1])], start=1):
                names[point] = f"{street} Ave & {number} St"
        return names
