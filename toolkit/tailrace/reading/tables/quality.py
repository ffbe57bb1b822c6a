"""Quality columns: which labels and codes mean that a sample is good."""

from dataclasses import dataclass

import numpy as np

from tailrace.common.errors import quoted
from tailrace.common.frames import Mask
from tailrace.common.lists import listed
from tailrace.common.notes import Note
from tailrace.reading.cells import words
from tailrace.reading.cells.numerals import parse_numeral
from tailrace.reading.options import Options
from tailrace.reading.tables.columns import Column, Labels

_GOOD = words.Words("good ok valid gut gültig god bon bonne bueno buena buono boa goed normal")
_BAD = words.Words(
    "bad invalid uncertain questionable suspect doubtful error err fail failed failure fault "
    "missing stale offline timeout disconnected not no schlecht ungültig unsicher gestört dårlig "
    "ugyldig usikker mauvais mauvaise malo mala slecht"
)
_OPC_GOOD = 192
_OPC_CODES = {"", "192", "216", *map(str, range(0, 32, 4)), *map(str, range(64, 92, 4))}
_OPC_UA_DOUBTFUL = 2**30


@dataclass(frozen=True)
class Quality:
    """A column's labels, and for each whether it condemns the sample."""

    title: str
    labels: Labels
    bad: Mask
    guess_note: Note | None = None  # where the meaning of the codes was guessed, or is unknown


def is_worded(column: Column) -> bool:
    """Whether a column plainly holds words like Good and Bad, whatever its name."""
    labels = column.labels
    if labels is None or not any(words.tokens(word)[:1] == ("good",) for word in labels.words[:50]):
        return False
    return all(_GOOD.occur(word) or _BAD.occur(word) for word in labels.filled)


def is_grade(word: str) -> bool:
    """Whether a word is one like Good or Bad."""
    return _GOOD.match(word) or _BAD.match(word)


def are_opc_codes(cells: list[str]) -> bool:
    """Whether cells are OPC qualities and nothing else, good among them."""
    return str(_OPC_GOOD) in cells and _OPC_CODES.issuperset(cells)


def _is_factory_talk(column: Column) -> bool:
    """Its status is blank when good, else E, U or D for error, uninitialised and disabled."""
    letters = set(column.labels.words) if column.labels else set()
    return words.letters_only(column.name) == "sts" and letters <= {"", *"EUDS"}


def is_named(name: str) -> bool:
    """Whether the name is that of a quality column, or of a status that may be one."""
    kinds = (words.QUALITY, words.DOUBT, words.STATUS)
    return words.letters_only(name) == "good" or any(kind.occur(name) for kind in kinds)


def is_plain(column: Column) -> bool:
    """Whether the cells can only be qualities: words for them, or the codes of OPC."""
    labels = column.labels
    if labels is None or not is_named(column.name):
        return is_worded(column)
    if any(_code(word) == _OPC_GOOD for word in labels.filled):
        return len(labels.words) < 30
    if words.STATUS.occur(column.name):  # OK and Fault may be the machine's state
        return is_worded(column) or _is_factory_talk(column)
    if words.letters_only(column.name) == "good":
        return True
    return any(_GOOD.occur(word) or words.tokens(word)[:1] == ("bad",) for word in labels.filled)


def interpret(column: Column, options: Options, *, codes: bool = True) -> Quality | None:
    """Work out what the labels of a quality column mean. Without `codes`, only words count."""
    labels = column.labels
    if labels is None:
        return None
    if options.good_quality is not None:
        good = {str(label).casefold() for label in listed(options.good_quality)}
        bad = [bool(word) and word.casefold() not in good for word in labels.words]
        return Quality(column.title, labels, np.array(bad))
    if _is_factory_talk(column):
        return Quality(column.title, labels, np.isin(labels.words, [*"EUD"]))
    numbers = np.array([_code(word) if codes else np.nan for word in labels.words])
    is_bad_code, guess = _bad_codes(column, labels, numbers)
    worded = np.array([_BAD.occur(word) and not _is_good(word) for word in labels.words])
    unknown = [
        word
        for word, number, is_bad in zip(labels.words, numbers, worded, strict=True)
        if word and np.isnan(number) and not is_bad and not _GOOD.occur(word)
    ]
    if is_bad_code is None:
        is_bad_code = np.zeros(len(numbers), bool)
        unknown += [word for word in labels.filled if not np.isnan(_code(word))]
    if unknown:
        guess = f"{quoted(unknown)} is not known to mean good or bad, so those samples were kept"
    message = f'In column "{column.title}", {guess}. To decide, pass good_quality=[...].'
    guess_note = Note("quality", message) if guess else None
    return Quality(column.title, labels, worded | (is_bad_code & ~np.isnan(numbers)), guess_note)


def _is_good(word: str) -> bool:
    """``Good_NoData`` begins well, and ``No error`` ends so."""
    return _GOOD.match("".join(words.tokens(word)[:1])) or words.letters_only(word) == "noerror"


def _code(word: str) -> float:
    if word[:2].lower() == "0x":
        try:
            return float(int(word[:18], 16))
        except ValueError:
            return np.nan
    return parse_numeral(word).value


def _bad_codes(column: Column, labels: Labels, numbers: np.ndarray) -> tuple[Mask | None, str]:
    """Give the verdict on each code, None if the scheme is unknown, and what was guessed."""
    present = set(numbers[~np.isnan(numbers)].tolist())
    if words.DOUBT.occur(column.name):
        return numbers != 0, ""
    if words.VALIDITY.occur(column.name) or {w.casefold() for w in labels.words} & {"true"}:
        return ~np.isin(numbers, (1, -1, _OPC_GOOD)), ""
    if any(abs(code) >= _OPC_UA_DOUBTFUL for code in present):
        return np.abs(numbers) >= _OPC_UA_DOUBTFUL, ""
    if present & {128, _OPC_GOOD, 216}:  # the low byte is the quality; WinCC calls 128 good too
        return np.nan_to_num(numbers) % 256 < 128, ""
    if len(present) < 2:
        return (np.zeros(len(numbers), bool), "") if present <= {1, 100} else (None, "")
    if present == {0, 100}:
        return numbers == 0, ""
    counts = np.bincount(labels.codes, minlength=len(numbers)) * ~np.isnan(numbers)
    usual = numbers[counts.argmax()]
    if usual == 0 or present == {0, 1}:
        return numbers != usual, f"the commonest code, {usual:g}, was taken as the only good one"
    return None, ""
