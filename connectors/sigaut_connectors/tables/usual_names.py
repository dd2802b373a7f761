"""What columns are usually called, in order of preference."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

BRACKETED = re.compile(r"\(.*\)|\[.*\]")

TIME = "ts timestamp time datetime datetimeutc timeutc timestamputc utc date lastchanged lastupdated ds t epoch "
TIME += "unixtime zeit zeitstempel datum messdatum temps horodatage fecha hora elapsed seconds millis timestampstart"
TIME_WORDS = re.compile(r"time(?!zone)|date|epoch|zeit|datum|elapsed|^tsm?[sun]?s?$")
SURELY_VALUE = "value val wert messwert valeur valor valore"
VALUE = f"{SURELY_VALUE} state reading measurement y"
SENSOR = "sensor sensorid sensorname entityid uniqueid seriesid series itemid tag tagname capteur"
MAYBE_SENSOR = (
    "device deviceid devicename station stationid stationsid siteno stn meter meterid channel metric name id "
)
MAYBE_SENSOR += "variable parameter field host topic"
QUANTITY = "measurement quantity measurand element signal pollutant datatype obis register"
PLACE = "site sitename location place room machine node probe asset logger stationname standort raum messstelle"
BOOKKEEPING = re.compile(
    r"|no|nr|row|rownames|rowid|index|idx|record|recnbr|rn|seq|sequence|sample|scan|unnamed\d+|table|eor"
    r"|lat|latitude|lon|longitude|(logger|site|station|stations|device|sensor)?id|siteno|serial(no|number)?"
    r"|indexlevel\d|entryid|climateid|year|month|day|hour|minute|doy|weekday|ms|millitm"
)
# With "id" or "no" after them, these name what was measured, and not a batch or an event.
SOURCES = "tag|(?:data)?point|node|meter|channel|ch|probe|station|sensor|dev(?:ice)?|slave|unit|item|signal|metadata|"
SOURCES += "var(?:iable)?|param(?:eter)?|register|metric|(?:data)?stream"
SOURCE_ID = re.compile(rf"({SOURCES})(id|no|nr|num|number|index|key|address)|id({SOURCES})|address|addr|mpan|mprn|nmi")
ID_SUFFIX = re.compile(r"(?i:[ _.]id|^id)$|[a-z]I[dD]$")
UNIT = "unit units uom unitofmeasurement einheit unite"
DATE = "date datum fecha yymmdd ddmmyy mmddyy yyyymm month"
ZONE = "tz tzcd timezone zone utcoffset tzname tzid zeitzone fuseauhoraire zonahoraria"
CLOCK = "time hour hours hr hh hhmm hrmn hourminute heure uhrzeit zeit stunde hora ora utc gmt lst est cst mst pst "
CLOCK += "hourofday hourending hourbeginning he uur timme"
PERIOD = "settlementperiod tradingperiod period periodid interval intervalnumber slot sp ptu isp halfhour periodo"
PARTS = {
    "year": "year yyyy yy yr jahr annee an ano anno",
    "month": "month mo mon mm monat mois mes mese",
    "day": "day dd dy da tag jour dia giorno",
    "day of year": "doy dayofyear julianday jday yday",
    "hour": CLOCK,
    "minute": "minute min mn mi mm minuto",
    "second": "second sec ss sekunde seconde",
}


def plain(name: str) -> str:
    """A name without its case, accents, punctuation and bracketed unit."""
    letters = unicodedata.normalize("NFKD", BRACKETED.sub("", name).lower())
    return "".join(letter for letter in letters if letter.isalnum())


def best_named(names: Sequence[str], among: Iterable[int], usual: str) -> int | None:
    found = {plain(names[column]): column for column in reversed(list(among))}
    return next((found[name] for name in usual.split() if name in found), None)


def is_identifier(name: str) -> bool:
    return bool(SOURCE_ID.fullmatch(plain(name)) or ID_SUFFIX.search(name))


def is_calendar(name: str) -> bool:
    parts = " ".join(PARTS.values()).split()
    return plain(name) in (*parts, "weekday", "dayofweek", "dow", "wochentag", "quarter", "season", "shift", "period")


def is_time_name(name: str) -> bool:
    return plain(name) in TIME.split() or bool(TIME_WORDS.search(plain(name)))
