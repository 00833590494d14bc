"""The bad cells of a list, gathered so that one refusal names them all."""

from rapmip.errors import InputError
from rapmip.io.parts.sheet import Sheet

MOST_LISTED = 20


class Faults:
    """What is wrong with each bad cell, by its row and column."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.messages: dict[tuple[int, int], str] = {}

    def add(self, row: int, column: int, message: str) -> None:
        """Note a fault. A cell keeps its first."""
        self.messages.setdefault((row, column), message)

    def first(self) -> str | None:
        """The first fault with its cell, if there is any."""
        return next(iter(self._lines()), None)

    def refuse_if_any(self) -> None:
        """Raise one error with a line for each fault, in reading order."""
        if not self.messages:
            return
        lines = self._lines()
        if len(self.messages) > MOST_LISTED:
            lines.append("and more")
        raise InputError(f"{self.sheet.name}, " + "\n  ".join(lines))

    def _lines(self) -> list[str]:
        places = sorted(self.messages)[:MOST_LISTED]
        return [f"{self.sheet.cell(*place)}: {self.messages[place]}" for place in places]
