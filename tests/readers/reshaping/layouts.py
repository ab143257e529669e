"""One random table of counts, laid out in every supported way."""

import csv
import io
from dataclasses import dataclass

import numpy as np
import openpyxl
import pandas as pd

from ipfcore.readers import Upload


@dataclass(frozen=True)
class Language:
    station: str
    date: str
    hour: str
    sides: tuple[str, str]
    total: str
    encoding: str
    names: tuple[str, ...]


_LATIN = ("Alder", "Birch Road", "Cedar Park", "Dogwood", "Elm Cross", "Fir Hill", "Gorse Lane")
_HAN = ("北山", "中央公園", "大学前", "南港", "西町", "東大路", "市民広場")
_MISLEADING = (
    "Airport Arrivals",
    "Exit 5",
    "Stoke-on-Trent",
    "14 St",
    "Morning Side",
    "West End",
    "Day Street",
)
LANGUAGES = [
    Language("Station", "Date", "Hour", ("Entries", "Exits"), "Total", "utf-8", _LATIN),
    Language(
        "stop_name", "service_date", "time", ("boardings", "alightings"), "Grand Total", "utf-8", _LATIN
    ),
    Language("Estación", "Fecha", "Hora", ("Entradas", "Salidas"), "Total", "cp1252", _LATIN),
    Language("Estação", "Data", "Horário", ("Embarques", "Desembarques"), "Total", "cp1252", _LATIN),
    Language("Arrêt", "Date", "Heure", ("Montées", "Descentes"), "Total", "cp1252", _LATIN),
    Language("Haltestelle", "Datum", "Stunde", ("Einsteiger", "Aussteiger"), "Summe", "cp1252", _LATIN),
    Language(
        "역명",
        "날짜",
        "시간대",
        ("승차", "하차"),
        "합계",
        "cp949",
        ("강변", "노을", "다솜", "마루", "바람", "새솔", "하늘"),
    ),
    Language("駅名", "日付", "時間帯", ("乗車人数", "降車人数"), "合計", "cp932", _HAN),
    Language("站点名称", "日期", "时段", ("进站量", "出站量"), "合计", "gb18030", _HAN),
    Language(
        "車站",
        "日期",
        "時段",
        ("進站人次", "出站人次"),
        "總計",
        "big5",
        ("西門", *_HAN[3:6], "板橋", "淡水", "中山"),
    ),
    Language("Stop", "Day", "Time", ("On", "Off"), "All", "utf-16", _MISLEADING),
    Language(
        "Gare", "Jour", "Heure", ("Nombre d'entrées", "Nombre de sorties"), "Total", "utf-8", _MISLEADING
    ),
]
_HOUR_SPELLINGS = [
    "{h:02d}:00",
    "{h:02d}:00-{e:02d}:00",
    "H{h:02d}",
    "{h}h",
    "{h:02d}-{e:02d}",
    "{h}時",
    "{h:02d}00-{e:02d}00",
]
_QUARTER_SPELLINGS = ["{h:02d}:{m:02d}", "{h:02d}{m:02d}-{e:02d}{n:02d}", "{h}h{m:02d}"]


class Counts:
    """`values[side, day, time, place]`, none of them zero."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        self.words = LANGUAGES[seed % len(LANGUAGES)]
        self.places = list(self.words.names[: random.integers(4, 8)])
        self.step = int(random.choice([60, 60, 15]))
        self.minutes = 60 * random.integers(4, 15) + self.step * np.arange(
            random.integers(2, 5) * 120 // self.step
        )
        self.days = [[], ["2031-03-14"], ["2031-03-14", "2031-03-15"]][random.integers(3)]
        self.values = random.integers(
            1, 900, (2, max(len(self.days), 1), len(self.minutes), len(self.places))
        )
        spelling = random.choice(_HOUR_SPELLINGS if self.step == 60 else _QUARTER_SPELLINGS)
        spelling = spelling.replace("時", "時" if self.words.encoding in ("cp932", "utf-8") else ":00")
        self.times = [
            spelling.format(
                h=start // 60, m=start % 60, e=(start + self.step) // 60, n=(start + self.step) % 60
            )
            for start in self.minutes
        ]
        self.date_header = [self.words.date] * bool(self.days)
        self.dates = [[day] for day in self.days] or [[]]

    def expected(self, step=60):
        """{(side, day, minute of the day, place): count}, in intervals of `step` minutes."""
        found = {}
        for (side, day, time, place), count in np.ndenumerate(self.values):
            key = side, "".join(self.dates[day]), self.minutes[time] // step * step, self.places[place]
            found[key] = found.get(key, 0) + count
        return found

    def each(self, *axes):
        sizes = dict(zip("sdtp", self.values.shape, strict=True))
        return np.ndindex(*(sizes[axis] for axis in axes))


def long_rows(c):
    rows = [[*c.dates[d], c.times[t], c.places[p], *c.values[:, d, t, p]] for d, t, p in c.each(*"dtp")]
    return {"counts": ([[*c.date_header, c.words.hour, c.words.station, *c.words.sides]], rows)}


def direction_rows(c):
    rows = [
        [*c.dates[d], c.times[t], c.places[p], c.words.sides[s], c.values[s, d, t, p]]
        for d, t, p, s in c.each(*"dtps")
    ]
    return {"counts": ([[*c.date_header, c.words.hour, c.words.station, "x", "count"]], rows)}


def fare_rows(c):
    rows = [
        [*c.dates[d], c.times[t], c.places[p], fare, *(c.values[:, d, t, p] + extra) // 2]
        for d, t, p in c.each(*"dtp")
        for fare, extra in (("Adult", 1), ("Child", 0))
    ]
    return {"counts": ([[*c.date_header, c.words.hour, c.words.station, "ticket", *c.words.sides]], rows)}


def _one_side(c, s):
    rows = [
        [*c.dates[d], c.places[p], *c.values[s, d, :, p], c.values[s, d, :, p].sum()]
        for d, p in c.each(*"dp")
    ]
    rows += [
        [*c.dates[d], c.words.total, *c.values[s, d].sum(1), c.values[s, d].sum()] for (d,) in c.each("d")
    ]
    return [[*c.date_header, c.words.station, *c.times, c.words.total]], rows


def sides_in_names(c):
    return {f"2031 {c.words.sides[s]}": _one_side(c, s) for s in (0, 1)}


def sides_in_titles(c):
    tables = [_one_side(c, s) for s in (0, 1)]
    return {f"t{s}": ([[f"Metro - {c.words.sides[s]}"], [], *tables[s][0]], tables[s][1]) for s in (0, 1)}


def times_across_with_direction_rows(c):
    rows = [[*c.dates[d], c.places[p], c.words.sides[s], *c.values[s, d, :, p]] for d, p, s in c.each(*"dps")]
    return {"counts": ([[*c.date_header, c.words.station, "x", *c.times]], rows)}


def _pairs(c):
    return [[*c.dates[d], c.places[p], *c.values[:, d, :, p].T.ravel()] for d, p in c.each(*"dp")]


def paired_columns(c):
    headers = [f"{time} {side}" for time in c.times for side in c.words.sides]
    return {"counts": ([[*c.date_header, c.words.station, *headers]], _pairs(c))}


def times_above_sides(c):
    labels = [*c.date_header, c.words.station]
    upper = [*labels, *(cell for time in c.times for cell in (time, ""))]
    return {"counts": ([upper, [""] * len(labels) + [*c.words.sides] * len(c.times)], _pairs(c))}


def sides_above_times(c):
    labels = [*c.date_header, c.words.station]
    upper = [""] * len(labels) + [
        cell for side in c.words.sides for cell in [side] + [""] * (len(c.times) - 1)
    ]
    rows = [[*c.dates[d], c.places[p], *c.values[:, d, :, p].ravel()] for d, p in c.each(*"dp")]
    return {"counts": ([upper, [*labels, *c.times * 2]], rows)}


def pivot_table(c):
    labels = [*c.date_header, c.words.station]
    blank = [""] * len(labels)
    hours = [str(minute // 60) for minute in c.minutes] if c.step == 60 else c.times
    header = [
        blank + [side for side in c.words.sides for _ in hours],
        [c.words.hour, *blank[1:], *hours * 2],
        labels + [""] * 2 * len(hours),
    ]
    return {"counts": (header, sides_above_times(c)["counts"][1])}


def places_across(c):
    rows = [
        [*c.dates[d], c.times[t], c.words.sides[s], *c.values[s, d, t], c.values[s, d, t].sum()]
        for d, t, s in c.each(*"dts")
    ]
    return {"counts": ([[*c.date_header, c.words.hour, "x", *c.places, c.words.total]], rows)}


def places_above_sides(c):
    labels = [*c.date_header, c.words.hour]
    upper = [*labels, *(cell for place in c.places for cell in (place, ""))]
    rows = [[*c.dates[d], c.times[t], *c.values[:, d, t].T.ravel()] for d, t in c.each(*"dt")]
    return {"counts": ([upper, [""] * len(labels) + [*c.words.sides] * len(c.places)], rows)}


def labels_printed_once(c):
    rows = [
        [
            *(day if not p + t else "" for day in c.dates[d]),
            "" if t else c.places[p],
            c.times[t],
            *c.values[:, d, t, p],
        ]
        for d, p, t in c.each(*"dpt")
    ]
    return {"counts": ([[*c.date_header, c.words.station, c.words.hour, *c.words.sides]], rows)}


def running_totals(c):
    """Two gates a place, the second of which counts down. The counters stand still overnight."""
    rows = []
    clocks = [f"{minute // 60:02d}:{minute % 60:02d}" for minute in [*c.minutes, c.minutes[-1] + c.step]]
    for (p,) in c.each("p"):
        for gate, sign in enumerate((1, -1 if p == 0 else 1)):
            reading = c.random.integers(10**6, 10**8, 2)
            for (d,) in c.each("d"):
                for t, clock in enumerate(clocks):
                    reading = reading + (sign * ((c.values[:, d, t - 1, p] + gate) // 2) if t else 0)
                    rows.append([c.places[p], f"G{gate}", *c.dates[d], clock, *reading])
    return {"counts": ([[c.words.station, "x", *c.date_header, c.words.hour, *c.words.sides]], rows)}


LAYOUTS = [
    long_rows,
    direction_rows,
    fare_rows,
    sides_in_names,
    sides_in_titles,
    times_across_with_direction_rows,
    paired_columns,
    times_above_sides,
    sides_above_times,
    pivot_table,
    places_across,
    places_above_sides,
    running_totals,
    labels_printed_once,
]


def as_text(tables, encoding="utf-8", **dialect):
    files = []
    for name, (header, rows) in tables.items():
        text = io.StringIO()
        csv.writer(text, **dialect).writerows([*header, *rows])
        files.append(Upload(f"{name}.csv", text.getvalue().encode(encoding)))
    return files


def as_workbook(tables):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, (header, rows) in tables.items():
        sheet = book.create_sheet(name)
        for row in [*header, *rows]:
            sheet.append([cell.item() if isinstance(cell, np.generic) else cell or None for cell in row])
    book.save(data := io.BytesIO())
    return [Upload("counts.xlsx", data.getvalue())]


def as_parquet(tables):
    return [
        Upload(f"{name}.parquet", pd.DataFrame(rows, columns=header[0]).to_parquet())
        for name, (header, rows) in tables.items()
    ]


def counts_of(dataset, fine=False):
    """A data set's totals, keyed as `Counts.expected` keys them."""
    source = dataset.fine if fine else dataset.totals
    minutes = source.starts if fine else source.hours * 60
    found = {}
    for side, table in enumerate((source.departures, source.arrivals)):
        for (row, place), count in table.todok().items():
            day = "" if dataset.undated else str(np.datetime64(int(minutes[row]) // 1440, "D"))
            found[side, day, minutes[row] % 1440, dataset.places.ids[place]] = count
    return found
