"""AM and PM in other languages, as loggers write them on a computer that is set to one."""

import re

# A pair of words for each language, by whether they come after the time or before it.
HALVES_AFTER = (
    "dop. odp.|dop. pop.|vorm. nachm.|vm. nm.|π.μ. μ.μ.|πμ μμ|fm em|ap. ip.|f.h. e.h.|p.d. m.d.|PD MD|PG PTG|SA CH|"
    "ÖÖ ÖS|дп пп|ДП ПП|претпл. попл.|priešpiet popiet|ص م|ق.ظ ب.ظ|पूर्वाह्न अपराह्न|ก่อนเที่ยง หลังเที่ยง|"
    "上午 下午|午前 午後|오전 오후"
)
HALVES_BEFORE = "上午 下午|午前 午後|오전 오후|de. du.|ap. ip.|ÖÖ ÖS|priekšp. pēcp.|AM PM"
HALVES = {
    word.rstrip("."): half
    for pair in f"{HALVES_AFTER}|{HALVES_BEFORE}".split("|")
    for word, half in zip(pair.split(), ("AM", "PM"), strict=True)
}


def any_of(words: str) -> str:
    """A last dot may be left out, but not where that leaves the Spanish "de"."""
    return "|".join(re.escape(word) + "?" * (word.endswith(".") and word != "de.") for word in re.split("[| ]", words))


CLOCK = r"(?P<clock>(?<![\d:.])[01]?\d[:.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?)"
# Not compiled here, as few files need them.
BEFORE = rf"(?<![A-Za-z])(?<!:\d\d)(?<!:\d\d )(?P<word>{any_of(HALVES_BEFORE)}) ?{CLOCK}(?![\d.])"
AFTER = rf"{CLOCK} ?(?P<word>{any_of(HALVES_AFTER)})(?![\w.])"
ASIAN_CLOCK = r"(\d\d?)[时時시点] ?(\d\d?)[分분](?: ?(\d\d?)[秒초])?"


def in_english(text: str) -> str:
    """The text with its time spelled like 11:00 PM."""

    def respelled(found: re.Match[str]) -> str:
        clock = re.sub(r"^(\d+)\.(\d\d)(?:\.(\d\d))?", lambda parts: ":".join(parts.groups("00")), found["clock"])
        return f" {clock} {HALVES[found['word'].rstrip('.')]}"

    text = re.sub(ASIAN_CLOCK, lambda found: ":".join(part.zfill(2) for part in found.groups("0")), text)
    return re.sub(AFTER, respelled, re.sub(BEFORE, respelled, text))


def is_am_or_pm(cell: str) -> bool:
    return cell.rstrip(".") in HALVES or cell.upper().replace(".", "").replace(" ", "") in HALVES
