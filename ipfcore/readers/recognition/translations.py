"""The words of count files in other languages, each with the English that the vocabulary knows."""

import re
import unicodedata

from ipfcore.readers.values.labels import without_accents

_IN_OTHER_LANGUAGES = {
    "entries": "entrada accesos validaciones abordajes ascensos subidas subidos suben embarques "
    "embarque montee montants entrants validations validation vald einstiege einstieg "
    "zusteiger zustiege eintritte einsteigende "
    "zugange ingressi entrate saliti salite instappers instap wejscia nousijat pastigande girisler giris "
    "вход входы 입장 승차 乗車 入場 进站 進站 入站 上车 上車 上客 进闸 入閘",
    "exits": "egresos descensos bajadas bajados saidas saida desembarques desembarque descente descendants "
    "sortants sortie ausstiege ausstieg austritte abgange uscite discesi discese uitstappers uitstap "
    "aussteigende bajan poistujat cıkıs cıkıslar wyjscia avstigande cikislar cikis "
    "выход выходы 퇴장 하차 降車 出場 出站 下车 下車 下客 出闸 出閘",
    "entry": "entree eingang einfahrt",
    "exit": "ausgang ausfahrt",
    "entries exits": "승하차 乗降 进出站 進出站 上下车 上下車",
    "departures": "partidas",
    "arrivals": "chegadas",
    "origin": "출발 出発 出发 出發 起点 起點 発駅",
    "destination": "도착 到着 到达 到達 终点 終點 目的地 着駅",
    "station": "estaciones estacoes stazione bahnhofe stacja istasyon станция 역 지하철역 역사 駅 站 车站 "
    "車站 站点 站點 地铁站 捷運站",
    "stop": "hallplats pysakki haltestellen hst paradero paragem ponto fermata halte przystanek остановка "
    "정류장 정류소 停留所 バス停",
    "station name": "stationsname haltestellenname bahnhofsname 역명 역사명 駅名 站名",
    "name": "libelle naam название 명 명칭 名 名称 名稱",
    "id": "cod 번호 코드 番号 コード 编号 編號 代码 代碼 编码",
    "date": "дата 날짜 일자 수송일자 사용일자 日付 年月日 日期",
    "hour": "horas horario horaria horaire heures horr ora orario uur stunden godzina час "
    "tunti saat timme kl klo 시간 시간대 時間 時間帯 時刻 时间 小时 小時 时刻",
    "period": "periodo periode franja faixa tranche trnc fascia zeitraum zeitfenster zeitintervall tageszeit "
    "intervalo timeband timeslot daypart 时段 時段 时间段",
    "month": "mes mois monat mese maand 월 사용월 연월 년월 年月 月份",
    "year": "ano annee jahr anno jaar 연도 년도 年度 年份",
    "latitude": "широта 위도 緯度 纬度",
    "longitude": "долгота 경도 経度 经度 經度",
    "count": "passageiros quantidade qtd afluencia usuarios nb fahrgaste passagiere personen passeggeri "
    "aantal reizigers viajeros nums taps "
    "пассажиры количество 인원 인원수 승객 승객수 수 이용객 人数 人數 人員 人员 人次 "
    "客流 客流量 量 数 數 者数 客数 乗客",
    "total": "합계 총 合計 合计 总 總 総",
    "direction": "sentido sens richtung direccion direcao direzione richting 방향 方向",
    "line": "linea linha ligne linie lijn ruta rota линия 호선 호선명 노선 노선명 路線 线路 線路 路线",
    "gate": "torniquete molinete torno catraca portillon drehkreuz sperre varco 게이트 改札 改札口 闸机 閘門",
    "device": "dispositivo equipo validador valideur appareil gerat zahler 단말기 設備 设备",
    "entrance": "acceso acesso acces 출입구 出入口",
    "fare": "billete bilhete titre fahrkarte fahrschein 권종 券種 票种 票種",
    "sequence": "sequenz secuencia sequencia orden ordem ordre reihenfolge folge 순서 順序 顺序 站序",
    "type": "tipo typ categorie 구분 유형 区分 種別 类型 類型 類別",
    "season": "temporada saison jahreszeit 계절 季節 季节",
    "scenario": "escenario cenario szenario 시나리오",
    "day type": "tagtyp tagesart wochentag daytype dow 요일 曜日 星期",
    "updated": "작업일자 작업일시 등록일자 등록일시 수정일자 데이터기준일자 개통일 "
    "開業日 作成日 更新日時 更新日 更新日期 更新时间",
    "index": "연번 순번 序号 序號",
    "cumulative": "cumul cumule cumules acumulado acumulados acumulada acumuladas kumuliert zahlerstand "
    "누적 累計 累计",
}
_ALONE = {
    "時": "hour",
    "时": "hour",
    "시": "hour",
    "年": "year",
    "년": "year",
    "月": "month",
    "日": "day",
    "일": "day",
}
"""Within longer words these mean too many things."""
_ENGLISH = {word: english for english, words in _IN_OTHER_LANGUAGES.items() for word in words.split()}

UNSPACED_LETTERS = "\u3040-\u30ff\u3400-\u9fff\uac00-\ud7a3"
"""Japanese, Chinese and Korean, whose words are found within longer runs of letters."""
UNSPACED_WORD = "|".join(
    sorted((word for word in _ENGLISH if re.match(f"[{UNSPACED_LETTERS}]", word)), key=len, reverse=True)
)
_UNSPACED_WORD = re.compile(UNSPACED_WORD)
_SPACED = {without_accents(word): english for word, english in _ENGLISH.items()}


def unspaced_in_english(text: str) -> str:
    """The text with each known Japanese, Chinese or Korean word put into English, between spaces."""
    if text.isascii():
        return text
    return _ALONE.get(text.strip()) or _UNSPACED_WORD.sub(
        lambda word: f" {_ENGLISH[word[0]]} ", unicodedata.normalize("NFKC", text)
    )


def in_english(word: str) -> list[str]:
    """A lower-case word without accents, as English words. An unknown one stays as it is."""
    return _SPACED.get(word, word).split()
