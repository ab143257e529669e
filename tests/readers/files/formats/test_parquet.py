import datetime as dt
import io
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

ENDS = {"origin": ["A", "B"], "destination": ["B", "A"]}
START = dt.datetime(2024, 3, 4, 8, 50)
SPLIT = {("2024-03-04T08", "A", "B"): 1, ("2024-03-04T09", "B", "A"): 1}


def parquet(columns, metadata=None, **options):
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns, metadata=metadata), buffer, **options)
    return buffer.getvalue()


@pytest.mark.parametrize("header", ["duration", "duration_hours", "travel_time", "elapsed"])
@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_a_duration_carries_its_unit(read, flows, header, unit):
    lengths = pa.array([dt.timedelta(minutes=10), dt.timedelta(minutes=40)], pa.duration(unit))
    dataset = read(parquet(ENDS | {"start_time": [START] * 2, header: lengths}))
    assert (flows(dataset), dataset.report.notes) == (SPLIT, ())


@pytest.mark.parametrize(
    "times",
    [
        *(
            pa.array([dt.time(8, 50), dt.time(9, 10)], kind)
            for kind in (pa.time32("s"), pa.time32("ms"), pa.time64("us"), pa.time64("ns"))
        ),
        pa.array([dt.timedelta(hours=8), dt.timedelta(hours=9)], pa.duration("ns")),
        pa.array(["08:50", "09:10"]).dictionary_encode(),
        pa.array([Decimal(8), Decimal(9)], pa.decimal128(38, 10)),
    ],
    ids=lambda times: str(times.type),
)
def test_a_time_of_day_beside_a_date(read, flows, times):
    assert flows(read(parquet(ENDS | {"date": [START.date()] * 2, "start_time": times}))) == SPLIT


def test_int96_is_utc_only_from_spark(read, flows, notes):
    columns = {"origin": ["A"], "destination": ["B"], "start_time": [dt.datetime(2024, 3, 4, 13, 30)]}
    spark, other = (
        parquet(columns, metadata, use_deprecated_int96_timestamps=True)
        for metadata in ({"org.apache.spark.version": "3.5.0"}, None)
    )
    assert list(flows(read(spark, timezone="America/New_York"))) == [("2024-03-04T08", "A", "B")]
    assert "are in UTC" in notes(read(spark))
    dataset = read(other, timezone="America/New_York")
    assert list(flows(dataset)) == [("2024-03-04T13", "A", "B")] and "INT96" in notes(dataset)


def test_a_date_held_as_a_timestamp_takes_its_hour_from_beside_it(read, flows):
    days = [dt.datetime(2024, 3, 4)] * 2
    assert flows(read(parquet(ENDS | {"date": days, "hour": [8, 9], "trips": [1, 1]}))) == SPLIT


def test_a_local_midnight_held_in_utc_keeps_its_day(read, flows):
    days = pa.array([dt.datetime(2024, 3, 3, 23)] * 2, pa.timestamp("us", "UTC"))
    data = parquet(ENDS | {"date": days, "hour": [8, 9], "trips": [1, 1]})
    assert flows(read(data, timezone="Europe/Oslo")) == SPLIT


@pytest.mark.parametrize("kind", [pa.decimal128(38, 10), pa.decimal256(50, 18), pa.decimal64(9, 3)], ids=str)
def test_decimals_serve_as_ids_and_as_counts(read, flows, kind):
    texts = {"origin_id": ["101", "0"], "destination_id": ["100", "2.5"], "trips": ["1.234", "5"]}
    data = parquet({name: pa.array(map(Decimal, values), kind) for name, values in texts.items()})
    dataset = read(data, "station_id,name\n101,Mill\n100,Quay\n", decimal=",")
    assert flows(dataset) == {("all", "101", "100"): 1.234, ("all", "0", "2.5"): 5}
    assert dict(zip(dataset.places.ids, dataset.places.names, strict=True))["101"] == "Mill"


def test_fractional_ids_keep_their_digits(read, flows):
    ends = {"origin": pa.array([5980.1], pa.float32()), "destination": [Decimal("5980.20")]}
    assert flows(read(parquet(ends | {"trips": [1]}))) == {("all", "5980.1", "5980.20"): 1}
