"""Limits far above any real recording, so that a wrong or hostile file is refused quickly."""

LINE_BYTES = 65_536
COLUMNS = 1_000
UNPACKED_BYTES = 50 * 2**30
PACKING_RATIO = 500  # checked once more than PACKING_CHECKED_FROM bytes are unpacked
PACKING_CHECKED_FROM = 2**28
DOCUMENT_BYTES = 2**28  # JSON is parsed whole, into about fifteen times as much memory
WORKBOOK_BYTES = 2**30  # a workbook is unpacked into memory
LOWEST_RATE_HZ = 10
GOOD_RATE_HZ = 20
HIGHEST_RATE_HZ = 10_000
SPAN_DAYS = 366
SAMPLES_IN_MEMORY = 200_000_000
DISORDER_S = 5.0

IGNORE_TIMES = "To ignore its times, give --rate, and name only x,y,z with --columns."


class Unreadable(Exception):
    """The cause and the remedy. Whoever knows the file's name puts it in front."""


class NoGravity(Unreadable):
    def __init__(self, evidence: str, otherwise: str = "") -> None:
        super().__init__(
            f"has gravity removed ({evidence}), so the wearer's posture cannot be seen. Record "
            'the total acceleration: "Acceleration with g" in phyphox, or "g-Force" in Physics '
            f"Toolbox. If you use Sensor Logger, give the whole export.{otherwise}"
        )


def check_size(unpacked: float, packed: int) -> None:
    if unpacked > min(UNPACKED_BYTES, max(PACKING_CHECKED_FROM, PACKING_RATIO * packed)):
        raise Unreadable(
            f"unpacks to more than the limit ({UNPACKED_BYTES >> 30} GiB, or {PACKING_RATIO} times "
            "its packed size). Unpack it yourself, or split it into smaller files."
        )


def check_width(columns: int) -> None:
    if columns > COLUMNS:
        raise Unreadable(
            f"has {columns:,} columns, more than the limit of {COLUMNS:,}. "
            "Give one row per sample and one column per axis."
        )
