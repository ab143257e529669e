import pytest

import ipfcore
from ipfcore.threads import use_one_blas_thread
from tests.samples import trips_csv

use_one_blas_thread()


@pytest.fixture(scope="session")
def trips():
    return ipfcore.load(ipfcore.Upload("trips.csv", trips_csv()))


@pytest.fixture(scope="session")
def city():
    return ipfcore.example("bike-city", stations=60, trips=30_000, days=10)


@pytest.fixture
def read_texts():
    def read(**texts):
        return ipfcore.load(*(ipfcore.Upload(f"{name}.csv", text.encode()) for name, text in texts.items()))

    return read
