"""Made-up files in the manner of real loggers and programs."""

import csv
from datetime import datetime

import pytest

from sigaut_connectors.files.source import read_file
from sigaut_connectors.messages import Reading
from tests.support.reading_files import brief, read, settings

A, B = "2026-03-14 23:00", "2026-03-15 00:00"


def pair(sensor):
    return [(sensor, A, 21.5), (sensor, B, -3.25)]


def wide(first, second):
    return [(first, A, 21.5), (second, A, 40.0), (first, B, -3.25), (second, B, 41.0)]


IMITATIONS = {
    "hobo": (
        '\ufeff"Plot Title: shed"\n'
        '"#","Date Time, GMT-05:00","Temp, °C (LGR S/N: 1, SEN S/N: 1)","Coupler Attached (LGR S/N: 1)","End Of File"\n'
        "1,03/14/26 06:00:00 PM,21.5,,\n2,03/14/26 07:00:00 PM,-3.25\n3,03/14/26 07:04:11 PM,,Logged,Logged\n",
        [*pair("log"), ("log", "2026-03-15 00:04:11", None)],
    ),
    "zone in the header": ("Time (CET),value\n2026-03-15 00:00,21.5\n2026-03-15 01:00,-3.25\n", pair("log")),
    "toa5": (
        '"TOA5","mast","CR300","77","CR300.Std.10","CPU:m.CR300","4242","Hourly"\r\n'
        '"TIMESTAMP","RECORD","AirT","RH"\r\n"TS","RN","Deg C","%"\r\n"","","Avg","Smp"\r\n'
        '"2026-03-14 23:00:00",0,21.5,40\r\n"2026-03-15 00:00:00",1,-3.25,41\r\n'
        '"2026-03-15 01:00:00",2,"NAN","NAN"\r\n',
        wide("AirT", "RH"),
    ),
    "usgs_rdb": (
        "# Provisional, subject to revision\n# retrieved: 2026-04-01 10:00:00 EDT\n#\n"
        "agency_cd\tsite_no\tdatetime\ttz_cd\t1_00010\t1_00010_cd\n5s\t15s\t20d\t6s\t14n\t10s\n"
        "USGS\t0123\t2026-03-14 18:00\tEST\t21.5\tP\nUSGS\t0123\t2026-03-14 20:00\tEDT\t-3.25\tP\n",
        pair("0123"),
    ),
    "noaa_tides": (
        "Date,Time (GMT),Predicted (m),Verified (m)\n2026/03/14,23:00,21.5,40\n2026/03/15,00:00,-3.25,41\n",
        wide("Predicted (m)", "Verified (m)"),
    ),
    "noaa_daily": (
        '"STATION","NAME","DATE","TMAX","TMAX_ATTRIBUTES"\n"US1","ELM, NY US","2026-03-14","   21",",,7"\n',
        [("US1", "2026-03-14 00:00", 21.0)],
    ),
    "buoy": (
        "#YY  MM DD hh mm WSPD  PRES TIDE\n#yr  mo dy hr mn  m/s   hPa   ft\n"
        "2026 03 15 01 00   MM    42   MM\n2026 03 15 00 00 -3.25   41   MM\n2026 03 14 23 00 21.5    40   MM\n",
        [*wide("WSPD", "PRES"), ("PRES", "2026-03-15 01:00", 42.0)],
    ),
    "german_excel": (
        "Messwerte Halle 2;;;\r\n;;;\r\nDatum;Uhrzeit;Außentemperatur;Zähler\r\n;;°C;kWh\r\n"
        "14.03.2026;23:00;21,5;40\r\n15.03.2026;00:00;-3,25;41\r\n;;;\r\n".encode("cp1252"),
        wide("Außentemperatur", "Zähler"),
    ),
    "french_excel": (
        "sep=;\nHorodatage;Débit\n14 mars 2026 23h00;1\u202f021,5\n15 mars 2026 00h00;\u22123,25\n",
        [("log", A, 1021.5), ("log", B, -3.25)],
    ),
    "dwd": (
        "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor\n"
        "     44;2026031423;    3;  21.5;  40.0;eor\n     44;2026031500;    3;  -3.25;  41.0;eor\n",
        wide("44.TT_TU", "44.RF_TU"),
    ),
    "household_power": (
        "Date;Time;Power;Voltage\n14/3/2026;23:00:00;21.500;40.000\n14/3/2026;23:30:00;?;\n"
        "15/3/2026;00:00:00;-3.250;41.000\n",
        wide("Power", "Voltage"),
    ),
    "air_quality": (
        "Date;Time;CO(GT);T;;\n14/03/2026;23.00.00;21,5;40;;\n15/03/2026;00.00.00;-3,25;41;;\n;;;;;\n",
        wide("CO(GT)", "T"),
    ),
    "beijing": (
        "No,year,month,day,hour,pm2.5,TEMP,wind\n1,2026,3,14,23,21.5,40,NW\n2,2026,3,15,0,-3.25,41,SE\n",
        wide("pm2.5", "TEMP"),
    ),
    "bike_hours": ("dteday,hr,cnt\n2026-03-14,23,21.5\n2026-03-15,0,-3.25\n", pair("log")),
    "day_of_year": ("Year,DOY,HHMM,Tair\n2026,73,2300,21.5\n2026,73,2400,-3.25\n", pair("log")),
    "fluxnet": (
        "TIMESTAMP_START,TIMESTAMP_END,TA\n202603142300,202603150000,21.5\n202603150000,202603150100,-3.25\n",
        pair("log"),
    ),
    "home_assistant": (
        "entity_id,state,last_changed\nswitch.fan,on,2026-03-14T23:00:00.000Z\nswitch.fan,off,2026-03-15T00:00:00.000Z\n"
        "sensor.t,21.5,2026-03-14T23:00:00.000Z\nsensor.t,unavailable,2026-03-15T00:00:00.000Z\n",
        [("switch.fan", A, "on"), ("switch.fan", B, "off"), ("sensor.t", A, 21.5), ("sensor.t", B, None)],
    ),
    "grafana": (
        '"Time","inside","damp"\n2026-03-14 23:00:00,21.5 °C,40%\n2026-03-15 00:00:00,-3.25 °C,41%\n',
        wide("inside", "damp"),
    ),
    "grafana_epoch": ('sep=,\n"Time","a"\n1773529200000,21.5\n1773532800000,-3.25\n', pair("log")),
    "influx_query": (
        "#group,false,false,true,false,false,true,true\n#datatype,string,long,dateTime,dateTime,double,string,string\n"
        ",result,table,_start,_time,_value,_field,host\n"
        + "".join(f",,0,2026-03-01T00:00:00Z,{t}:00Z,{v},{f},h\n" for f, t, v in wide("t", "rh")),
        wide("t", "rh"),
    ),
    "pandas_index": (f",time,temp\n0,{A}:00+00:00,21.5\n1,{B}:00+00:00,-3.25\n", pair("log")),
    "pandas_series": (f",0\n{A}:00,21.5\n{B}:00,-3.25\n", pair("log")),
    "pandas_levels": (f",a,b\n,mean,mean\ntime,,\n{A}:00,21.5,40\n{B}:00,-3.25,41\n", wide("a", "b")),
    "r_write_csv": (f'"","ts","value"\n"1",{A}:00,21.5\n"2",{B}:00,-3.25\n', pair("log")),
    "r_labels": (f'"ts";"a";"b"\n"7";{A}:00;21,5;40\n"9";{B}:00;-3,25;41\n', wide("a", "b")),
    "r_write_table": (f'"ts" "a" "b"\n"1" {A}:00 21.5 40\n"2" {B}:00 -3.25 41\n', wide("a", "b")),
    "r_times_as_labels": (f'"a","b"\n"{A}",21.5,40\n"{B}",-3.25,41\n', wide("a", "b")),
    "aligned": (
        f"Logged at           Air temp   Rel hum\n{A}      21.5        40\n{B}     -3.25        41\n",
        wide("Air temp", "Rel hum"),
    ),
    "psql": (
        f"  ts  | value\n------+------\n {A}:00+00 |  21.5\n {B}:00+00 | -3.25\n(2 rows)\n",
        [*pair("log"), ("malformed", 5)],
    ),
    "numpy": ("# time level\n1.773529200000000000e+09 2.15e+01\n1.773532800000000000e+09 -3.25e+00\n", pair("log")),
    "no_header": (f"{A},21.5\n{B},-3.25\n", pair("log")),
    "no_header_long": ("".join(f"{s},{t},{v}\n" for s, t, v in wide("a", "b")), wide("a", "b")),
    "depths": (f"time,10,20\n{A},21.5,40\n{B},-3.25,41\n", wide("10", "20")),
    "station_and_variable": (
        "when,place,what,amount\n" + "".join(f"{t},{p},{s},{v}\n" for s, t, v in wide("a", "b") for p in "xy"),
        [(f"{p}.{s}", t, v) for s, t, v in wide("a", "b") for p in "xy"],
    ),
    "sorted_by_unnamed_sensor": (
        "Messstelle,Zeit,Pegel\n" + "".join(f"{s},{t},{v}\n" for s, t, v in pair("Au") + pair("Ried")),
        pair("Au") + pair("Ried"),
    ),
    "metadata_with_dates": (
        f"Exported,2026-04-01\nRows,2\n\nsensor,ts,value\np,{A},21.5\np,{B},-3.25\n",
        pair("p"),
    ),
    "knmi": (
        "# SOURCE: a weather office\n# T : Temperature, in degrees\n# STN,YYYYMMDD,   HH,    T\n"
        "  260,20260314,   23, 21.5\n  260,20260314,   24,-3.25\n",
        pair("260"),
    ),
    "solar_with_metadata_table": (
        "Source,Location ID,State,Latitude,Longitude,Time Zone,Elevation,Version\nX,17,-,39.7,-105.2,0,1820,v3\n"
        "Year,Month,Day,Hour,Minute,GHI,DNI,\n2026,3,14,23,0,21.5,40,\n2026,3,15,0,0,-3.25,41,\n",
        wide("GHI", "DNI"),
    ),
    "solar_with_footer": (
        "Latitude (decimal degrees):\t45.0\nSlope: 30 deg.\n\ntime,P,G\n20260314:2300,21.5,40\n20260315:0000,-3.25,41\n"
        "\nP: power (W)\n",
        [*wide("P", "G"), ("malformed", 8)],
    ),
    "forecast_service": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone\n52.5,13.4,38.0,0,GMT\n\n"
        "time,temp (°C),rh (%)\n2026-03-14T23:00,21.5,40\n2026-03-15T00:00,-3.25,41\n",
        wide("temp (°C)", "rh (%)"),
    ),
    "grid_intervals": (
        '"Time (UTC)","Load [MW]"\n"14.03.2026 23:00 - 15.03.2026 00:00","21.5"\n'
        '"15.03.2026 00:00 - 15.03.2026 01:00","-3.25"\n',
        pair("log"),
    ),
    "iso_intervals": (
        "# Period;GHI\n2026-03-14T23:00:00.0/2026-03-15T00:00:00.0;21.5\n"
        "2026-03-15T00:00:00.0/2026-03-15T01:00;-3.25\n",
        pair("log"),
    ),
    "weather_station": (
        "\t\tTemp\tOut\nDate\tTime\tOut\tHum\n3/14/26\t11:00 p\t21.5\t40\n3/15/26\t12:00 a\t-3.25\t41\n",
        wide("Out", "Hum"),
    ),
    "order_in_header": ("Date (MM/DD/YYYY),MST,GHI\n03/04/2026,10:00,1\n", [("log", "2026-03-04 17:00", 1)]),
    "numbered_nodes": (
        "t,node,temp\n" + "".join(f"{60 * step},{node},0.5\n" for step in range(3) for node in (4, 7)),
        [(node, f"1970-01-01 00:0{step}", 0.5) for step in range(3) for node in "47"],
    ),
    "oscilloscope": (
        "Model,X1\nInterval,0.5\nTime (ms),CH1\n0,21.5\n500,-3.25\n",
        [("log", "1970-01-01 00:00", 21.5), ("log", "1970-01-01 00:00:00.500000", -3.25)],
    ),
}


@pytest.mark.parametrize("name", IMITATIONS)
def test_imitation_needs_no_flag(tmp_path, name):
    content, expected = IMITATIONS[name]
    assert read(tmp_path, content) == expected


def test_files_with_no_header_need_only_the_number_of_the_value(tmp_path):
    titled = " Table Mountain\n 2026 73 3 14 23 0 21.5 0\n 2026 73 3 14 23 1 2 0\n 2026 74 3 15  0 0 -3.25 0\n"
    assert read(tmp_path, titled, value=("7",))[::2] == pair("log")
    assert read(tmp_path, "101,2026,73,2300,21.5\n101,2026,73,2400,-3.25\n", value=("5",)) == pair("log")
    assert read(tmp_path, "53131 20260314 2300 21.5\n53131 20260314 2400 -3.25\n", value=("4",)) == pair("log")
    stray = "1,99,99,99,99\n" + "".join(f"2026,3,14,{hour},{hour / 2}\n" for hour in range(24))
    assert read(tmp_path, stray, value=("5",))[::24] == [("bad_time", 1), ("log", A, 11.5)]
    hourly = "".join(f"2026-03-14,{hour},{hour / 2},80\n" for hour in range(24))
    assert read(tmp_path, hourly, value=("3",))[-1] == ("log", A, 11.5)


@pytest.mark.parametrize(
    ("name", "value", "first", "rows"),
    [
        ("ndbc_46097.txt", "WSPD", ("2019-04-02 13:50", 2.0), 398),
        ("campbell_toa5.csv", "Spd80mN", ("2016-01-09 15:30", 8.37), 188),
        ("windographer.txt", "Spd80mN", ("2016-01-09 15:30", 8.37), 188),
        ("rmis_weather_data.csv", "Ambient Temperature", ("2022-01-01 00:05", -10.59725), 398),
        ("can1998.dtf", "6", ("1998-01-01 00:00", 1.2), 400),
    ],
)
def test_real_logger_files(real_data, name, value, first, rows):
    found = list(read_file(real_data / "raw" / name, *settings(value=(value,))))
    assert all(isinstance(item, Reading) for item in found)
    assert [item.ts for item in found] == sorted({item.ts for item in found})
    assert brief(min(found, key=lambda item: item.position))[1:] == first
    assert len(found) == rows


@pytest.mark.parametrize(
    ("name", "count"), [("campbell_toa5.csv", 29), ("windographer.txt", 29), ("rmis_weather_data.csv", 12)]
)
def test_real_wide_files_give_each_measurement_and_nothing_else(real_data, name, count):
    assert len({item.sensor for item in read_file(real_data / "raw" / name, *settings())}) == count


def test_real_series_read_exactly(real_data):
    paths = sorted((real_data / "series").glob("*.csv"))
    assert paths
    for path in paths:
        with path.open() as file:
            rows = list(csv.reader(file))[1:]
        found = list(read_file(path, *settings()))
        assert [item.value for item in found] == [float(value) for _, value in rows]
        assert {item.sensor for item in found} == {path.stem}
        for item, (ts, _) in list(zip(found, rows, strict=True))[::97]:
            whole, _, part = ts.removesuffix("Z").partition(".")
            assert item.ts == int(datetime.fromisoformat(whole + "Z").timestamp()) * 10**9 + int(part.ljust(9, "0"))
