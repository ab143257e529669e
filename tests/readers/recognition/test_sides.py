import pytest

from ipfcore.readers import AmbiguousError, Upload

WIDE = "station,07:00,08:00\nA,1,2\n"


@pytest.mark.parametrize(
    ("headers", "place", "encoding"),
    [
        ("지하철역,시간대,승차인원,하차인원", "시청", "cp949"),
        ("车站,时间,进站客流,出站客流", "东单", "gb18030"),
        ("車站,時段,進站人次,出站人次", "西門", "big5"),
        ("駅名,時間帯,乗車人員,降車人員", "品川", "cp932"),
        ("停留所名,時刻,入場者数,出場者数", "品川", "euc-jp"),
        ("Estación,Hora,Entradas,Salidas", "Ópera", "cp1252"),
        ("Parada,Franja horaria,Subidas,Bajadas", "Ópera", "cp1252"),
        ("Estação,Horário,Entradas,Saídas", "Sé", "cp1252"),
        ("Arrêt,Heure,Montées,Descentes", "Opéra", "cp1252"),
        ("Gare,Tranche horaire,Nombre d'entrées,Nombre de sorties", "Opéra", "cp1252"),
        ("Haltestelle,Stunde,Einsteigende,Aussteigende", "Südkreuz", "cp1252"),
        ("Bahnhof,Uhrzeit,Ein,Aus", "Südkreuz", "cp1252"),
        ("Fermata,Ora,Saliti,Discesi", "Università", "utf-8"),
    ],
)
def test_the_words_of_a_language_in_its_code_page(read, totals, headers, place, encoding):
    dataset = read(f"{headers}\n{place},7,1,2\n{place},8,3,4\n".encode(encoding))
    assert dataset.places.ids.tolist() == [place]
    assert totals(dataset) == {"07": ([1], [2]), "08": ([3], [4])}


def test_salidas_beside_llegadas_are_departures(read, totals):
    assert totals(read("Estación,Hora,Llegadas,Salidas\nA,7,1,2\n")) == {"07": ([2], [1])}


@pytest.mark.parametrize(
    ("name", "title"), [("2031_exits.csv", ""), ("하차.csv", ""), ("a.csv", "Alightings by hour\n")]
)
def test_a_name_or_a_title_gives_the_side(read, totals, name, title):
    assert totals(read(Upload(name, (title + WIDE).encode()))) == {"07": ([0], [1]), "08": ([0], [2])}


@pytest.mark.parametrize(("name", "title"), [("a.csv", ""), ("entries.csv", "Exits by hour\n")])
def test_a_side_that_is_not_told_or_is_contradicted_is_asked_about(read, name, title):
    with pytest.raises(AmbiguousError, match=f"--role {name}:departures"):
        read(Upload(name, (title + WIDE).encode()))


@pytest.mark.parametrize(
    "text",
    [
        "station,hour,x,count\nA,7,Be,1\nA,7,Ki,2\nB,7,Be,3\nB,7,Ki,5\n",
        "station,07:00 Be,07:00 Ki,08:00 Be,08:00 Ki\nA,1,2,0,0\nB,3,5,0,0\n",
        "hour,A Be,A Ki,B Be,B Ki\n7,1,2,3,5\n",
    ],
)
def test_a_files_own_words_can_be_given(read, totals, text):
    with pytest.raises(AmbiguousError, match="--directions IN,OUT"):
        read(text)
    assert totals(read(text, directions=("Be", "Ki"))) == {"07": ([1, 3], [2, 5])}


def test_a_footnote_needs_no_direction_but_a_count_does(read, totals):
    text = "station,hour,direction,count\nA,7,in,1\nA,7,out,2\n"
    assert totals(read(f"{text}\nSource: gates\n")) == {"07": ([1], [2])}
    with pytest.raises(AmbiguousError, match="line 4: 'transfer' under 'direction'"):
        read(f"{text}A,7,transfer,9\n")
