"""How much is read at the most. Each limit lies well above what a plant brings."""

from tailrace.common.errors import InputError

FILES = 20_000
FILE_BYTES = 20 * 10**9
WORKBOOK_BYTES = 10**9  # unpacked; a workbook cannot be read in pieces
WORKBOOK_CELLS = 50 * 10**6
LINE_BYTES = 4 * 10**6
COLUMNS = 20_000
SIGNALS = 20_000
CELLS = 2 * 10**9
SECTIONS = 500
NESTING = 3

# Measurements pack to a tenth or so. Small files are exempt from the limit.
PACKING_RATIO = 250
FREELY_UNPACKED_BYTES = 200 * 10**6


def require_within(amount: float, limit: int, what: str, remedy: str) -> None:
    """Refuse an amount above its limit."""
    if amount > limit:
        raise InputError(f"{amount:,.0f} {what} exceed the limit of {limit:,}. {remedy}")


def require_unpackable(unpacked: int, packed: int) -> None:
    """Refuse an archive that would swell beyond reason."""
    limit = min(max(FREELY_UNPACKED_BYTES, PACKING_RATIO * packed), FILE_BYTES)
    require_within(unpacked, limit, "unpacked bytes", "Unpack it and read the files that you need.")
