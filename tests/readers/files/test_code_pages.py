import pytest

import ipfcore
from ipfcore.readers import AmbiguousError


def pairs(names, encoding):
    rows = "".join(f"{name},{names[0]},1\n" for name in names[1:])
    return f"origin,destination,count\n{rows}".encode(encoding)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("北京 南京", "gb18030"),
        ("ВОКЗАЛ БАНК", "cp1251"),
        ("МОСКВА КАЗАНЬ", "cp1251"),
        ("서울 부산", "cp949"),
        ("東京 札幌", "cp932"),
        ("台北 台中", "big5"),
        ("Αθήνα Πάτρα", "cp1253"),
        ("Łódź Gdańsk", "cp1250"),
        ("Plzeň Brno", "cp1250"),
        ("Şişli Kadıköy", "cp1254"),
        ("Köln Genève", "cp850"),
    ],
)
def test_short_text_is_asked_about_with_its_readings(read, names, encoding):
    data = pairs(names.split(), encoding)
    with pytest.raises(AmbiguousError, match=rf"'({names.replace(' ', '|')})' in {encoding}.*--encoding"):
        read(data)
    assert set(read(data, encoding=encoding).places.ids) == set(names.split())


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Zürich Genève Málaga Tromsø Guimarães", "cp1252"),
        ("Reykjavík Þingvellir", "cp1252"),
        ("Москва Казань Самара Новосибирск Екатеринбург Челябинск Уфа Пермь Волгоград", "cp1251"),
        ("北京 上海 广州 深圳 天津 重庆 成都 武汉", "gb18030"),
        ("서울 부산 대구 인천 광주 대전 울산 수원", "cp949"),
        ("東京 大阪 京都 名古屋 横浜 札幌 福岡 神戸", "cp932"),
        ("台北 高雄 新竹 桃園 基隆 嘉義 花蓮 宜蘭", "big5"),
    ],
)
def test_text_that_shows_its_code_page_is_read(read, names, encoding):
    assert set(read(pairs(names.split(), encoding)).places.ids) == set(names.split())


def test_a_guess_is_noted_for_json_too():
    stations = '{"data": {"stations": [{"station_id": "A", "name": "Zürich Genève", "lat": 47, "lon": 8}]}}'
    dataset = ipfcore.load(
        ipfcore.Upload("pairs.csv", pairs(["A", "B"], "ascii")),
        ipfcore.Upload("stations.json", stations.encode("cp1252")),
    )
    assert "Zürich Genève" in dataset.places.names
    assert any("stations.json" in note and "cp1252" in note for note in dataset.report.notes)
