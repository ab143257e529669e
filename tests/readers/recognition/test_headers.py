import pytest

from ipfcore.readers import AmbiguousError


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "Duration,Start date,End date,Start station number,Start station,End station number,"
            "End station,Bike number",
            "600,2024-09-24 08:11:00,2024-09-24 08:21:00,1,Elm St,2,Oak St,W1",
        ),
        (
            "STARTSTATIONNAME,STARTSTATIONARRONDISSEMENT,ENDSTATIONNAME,ENDSTATIONARRONDISSEMENT,"
            "STARTTIMEMS,ENDTIMEMS",
            "1,Nord,2,Sud,1727165460000,1727166060000",
        ),
        (
            "start_date,emplacement_pk_start,end_date,emplacement_pk_end,duration_sec,is_member",
            "2024-09-24 08:11,1,2024-09-24 08:21,2,600,1",
        ),
        (
            "Trip Id,Trip  Duration,Start Station Id,Start Time,Start Station Name,End Station Id,"
            "End Time,Bike Id",
            "9,600,1,09/24/2024 08:11,Elm St,2,09/24/2024 08:21,7",
        ),
        (
            "trip_id,duration,start_time,end_time,start_station,start_lat,start_lon,end_station,"
            "plan_duration",
            "9,10,9/24/2024 8:11,9/24/2024 8:21,1,34.0,-118.2,2,30",
        ),
        (
            "Edad_Usuario,Bici,Ciclo_Estacion_Retiro,Fecha_Retiro,Hora_Retiro,Ciclo_EstacionArribo,"
            "Fecha Arribo,Hora_Arribo",
            "30,77,1,24/09/2024,7:55:00,2,24/09/2024,8:21:00",
        ),
        (
            "TripId,CheckoutKioskName,ReturnKioskName,DurationMins,CheckoutDateLocal,ReturnDateLocal,"
            "CheckoutTimeLocal,ReturnTimeLocal",
            "9,1,2,26,2024-09-24,2024-09-24,07:55:00,08:21:00",
        ),
        (
            "Trip ID,Trip Start Timestamp,Trip End Timestamp,Trip Seconds,Pickup Census Tract,"
            "Dropoff Census Tract,"
            "Pickup Community Area,Dropoff Community Area,Trip Total,Pickup Centroid Location",
            "a9,09/24/2024 08:00:00 AM,09/24/2024 08:15:00 AM,900,,,1,2,12.5,POINT (-87.6 41.9)",
        ),
        (
            "tpep_pickup_datetime,tpep_dropoff_datetime,passenger_count,PULocationID,DOLocationID,"
            "total_amount",
            "2024-09-24 08:11:00,2024-09-24 08:21:00,3,1,2,9.5",
        ),
        ("FL_DATE,ORIGIN,ORIGIN_CITY_NAME,DEST,DEP_TIME,DEP_DELAY,ARR_TIME", "2024-09-24,1,Elm,2,745,-3,905"),
        ("year,month,day,dep_time,arr_time,origin,dest,air_time", "2024,9,24,745,905,1,2,70"),
        ("date,delay,distance,origin,destination", "2024/09/24 08:11,5,300,1,2"),
        ("Startzeit,Endzeit,Startstation,Zielstation", "24.09.2024 08:11,24.09.2024 08:21,1,2"),
        ("starttime,stoptime,from_stop_id,to_stop_id", "2024-09-24 07:55,2024-09-24 08:21,1,2"),
        (
            "Number,Start date,Start station number,End date,End station number,Total duration,"
            "Total duration (ms)",
            "9,2024-09-24 08:11,1,2024-09-24 08:21,2,10m 0s,600000",
        ),
    ],
)
def test_headers_are_recognised_by_their_words(read, flows, header, row):
    assert flows(read(f"{header}\n{row}\n")) == {("2024-09-24T08", "1", "2"): 1}


def test_hourly_flows_need_no_header(read, flows):
    dataset = read("2024-09-24,8,12TH,16TH,3\n2024-09-24,9,16TH,12TH,4\n")
    assert flows(dataset) == {("2024-09-24T08", "12TH", "16TH"): 3, ("2024-09-24T09", "16TH", "12TH"): 4}


@pytest.mark.parametrize(
    "text",
    [
        "period_start,period_end,origin,destination,trips\n2024-09-24 08:15,2024-09-24 08:30,A,B,3\n",
        "hour,origin,destination,trips,avg_duration\n2024-09-24 08:00,A,B,3,300\n",
    ],
)
def test_counts_by_period_are_not_taken_for_single_trips(read, flows, text):
    assert flows(read(text)) == {("2024-09-24T08", "A", "B"): 3}


def test_several_possible_counts_are_asked_about(read):
    text = "origin,destination,car,bus\nA,B,1,5\nB,A,2,6\n"
    with pytest.raises(AmbiguousError, match="'car' and 'bus'"):
        read(text)
    assert read(text, columns={"count": "BUS"}).aggregate.counts.tolist() == [5, 6]
