"""The one error for users' mistakes, and the one channel for warnings."""

import logging
from os import PathLike

log = logging.getLogger("gustafpy")


class InputError(Exception):
    """Something the user can mend. The message is one line: the file, the place, the fault and the remedy."""

    @classmethod
    def at(cls, path: str | PathLike[str], place: str | None, fault: str, remedy: str) -> "InputError":
        """`place` is, for example, "line 12" or "record 3"; None when the whole file is at fault."""
        return cls(f"{path}{f', {place}' if place else ''}: {fault}. {remedy}.")
