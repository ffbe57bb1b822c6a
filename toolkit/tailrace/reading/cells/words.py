"""What the name of a column says about its role, in the main European languages."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=2**16)
def tokens(name: str) -> tuple[str, ...]:
    """Cut a name into plain lower-case words: ``TagName_2`` gives ``tag`` and ``name``."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    return tuple(re.findall(r"[^\W\d_]+", folded(spaced)))


def folded(text: str) -> str:
    """Take off case and accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def letters_only(name: str) -> str:
    """Keep only the letters of a name, so that ``Date 1`` and ``date_2`` are alike."""
    return "".join(tokens(name))


class Words:
    """Words of one meaning."""

    def __init__(self, words: str) -> None:
        self._words = frozenset(folded(words).split())

    def match(self, name: str) -> bool:
        """Whether the whole name is one of the words."""
        return letters_only(name) in self._words

    def occur(self, name: str) -> bool:
        """Whether any word of the name is one of them."""
        return self.match(name) or not self._words.isdisjoint(tokens(name))

    def without(self, name: str) -> tuple[str, ...]:
        """Give the other words of a name."""
        return () if self.match(name) else tuple(t for t in tokens(name) if t not in self._words)


DATE = Words("date datum dato fecha päivämäärä pvm tarih дата 日期 day tag jour dag")
TIME_OF_DAY = Words(
    "time hour hours hr hh hhmm hhmmss hourending timeutc timelocal localtime zeit uhrzeit stunde "
    "tid klokkeslett kl klo heure hora ora uur tijd czas godzina aika saat время"
)
_TIME = Words(
    "time date datetime timestamp stamp epoch unixtime zeit uhrzeit datum zeitstempel zeitpunkt "
    "tid dato tidspunkt tidpunkt klokkeslett tidsstempel heure temps horodatage horodate fecha "
    "hora tiempo tempo ora czas čas aika päivämäärä tijd tijdstip tarih saat zaman дата время 时间 "
    "日期 elapsed"
)
_TIME_ALONE = Words("xvalue t ts dt data utc kl pvm klo seconds sec secs sekunden sekunder")
DURATION = Words("duration run runtime running operating down downtime dauer laufzeit varighet")
KEY = Words("id no nr")
SERIAL = Words("serial unix excel oa")
PARTS = {
    "year": Words("year yyyy yr jahr år année año anno ano rok"),
    "month": Words("month mm mo monat måned månad mois mes mese"),
    "day": Words("day dd tag dag jour día giorno"),
    "h": Words("hour hr hh stunde heure hora ora uur"),
    "min": Words("minute minutt minuto mi"),
    "s": Words("second sekunde sekund seconde ss"),
    "ms": Words("ms msec millis millitm millisecond milliseconds millisekunden"),
}
ASIDE = Words(
    "tmx tmn mx mn max min maximum minimum peak last end stop created updated modified received "
    "inserted exported ack acknowledged"
)
VALUE = Words(
    "value values val valuey varvalue wert messwert istwert verdi värde værdi valeur valor valore "
    "waarde arvo wartość hodnota değer значение reading intvalue floatvalue realvalue doublevalue "
    "numericvalue tagvalue rawvalue pointvalue"
)
TAG = Words(
    "tag tags tagname tagid tagindex tagpath name varname variable variablename series signal "
    "signalname signalid sensor sensorid sensorname point pointname pointid pipoint datapoint "
    "channel channelname field metric metricname parameter parametername item itemid itemname "
    "entityid nodeid path attribute objectname property valueid valuename key kks navn signalnavn "
    "namn nom nombre nome naam messstelle messpunkt variabel kanal canal capteur señal etiqueta "
    "тег имя"
)
OWNER = Words(
    "id device deviceid station stationid stationsid site siteno plant asset assetid machine "
    "turbine generator unit unitid host location source measurement aggregat anlage stasjon"
)
UNIT = Words(
    "unit units uom eu engunit engunits engineeringunit engineeringunits unitofmeasure "
    "unitofmeasurement unitsabbreviation einheit enhet enhed unité unidad unidade unità eenheid "
    "yksikkö jednostka"
)
QUALITY = Words(
    "quality qual qualität qualité calidad qualità qualidade kvalitet kwaliteit jakość качество qc "
    "validity valid gültig dataintegrity qualitycode qualitydetail opcquality dataquality "
    "qualityflag statuscode isgood"
)
VALIDITY = Words("validity valid gültig isgood good")
DOUBT = Words("questionable invalid isbad")
STATUS = Words("status sts flag flags")
REMARK = Words(
    "comment comments remark remarks note notes annotation annotations kommentar bemerkung merknad "
    "commentaire comentario checksum marker state mode status flag flags qualifier tz timezone cd "
    "operator user shift result approval grade modus betriebsart zustand tilstand"
)
DESCRIPTION = Words("description descriptor desc beschreibung beskrivelse descripción")
MESSAGE = Words(
    "message messages msg event events alarm alarms text meldung meldetext ereignis melding "
    "hendelse mensaje evento événement"
)
CODE = Words(
    "code id no nr number num priority prio severity class level duration state status type count "
    "dauer priorität nummer"
)
COUNTER = Words("record recno recnum index idx row rownumber no nr id line sample scan unnamed")
PROCESSING = Words(
    "smp avg average mean min max tot total sum std wvc counter analog digital instantaneous float "
    "double int integer long real string bool boolean"
)


def names_time(name: str) -> bool:
    """Whether a column so named may hold the time."""
    return _TIME.occur(name) or _TIME_ALONE.match(re.sub(r"[(\[].*|[_/ ](m?s|min|h)$", "", name))


def is_placeholder(name: str) -> bool:
    """Whether a name says nothing about what was measured."""
    return not name or VALUE.match(name)
