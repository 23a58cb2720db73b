"""What every reader shares: the limits, and messages that name the file and the line."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from eicp_bench.core.errors import InputError

MAX_ORDER = 20_000_000
MAX_ENTRIES = 500_000_000
MAX_FILE_BYTES = 4 * 2**30
MAX_UNPACKED_BYTES = 2 * 2**30

COMPLEX = "the matrix is complex; only real matrices are supported"


@dataclass(frozen=True)
class Source:
    """A file being read. What was forgiven is kept, once for each cause, until it is read."""

    name: str
    forgiven: dict[str, str] = field(default_factory=dict)

    def error(self, cause: str, line: int | None = None) -> InputError:
        """The refusal to raise."""
        return InputError(self._message(cause, line))

    def forgive(self, cause: str, line: int | None = None) -> None:
        """Note a broken rule that leaves no doubt about the matrix."""
        if cause not in self.forgiven:
            self.forgiven[cause] = self._message(cause, line)

    def part(self, name: str) -> "Source":
        """A variable or an archive member of this file."""
        return Source(f"{self.name}:{name}", self.forgiven)

    def check_size(self, rows: int, columns: int, entries: int, line: int | None = None) -> None:
        """Refuse a declared size before anything is allocated for it."""
        if min(rows, columns, entries) < 0:
            raise self.error("a size is negative", line)
        if max(rows, columns) > MAX_ORDER:
            cause = f"order {max(rows, columns):,} is past the size limit of {MAX_ORDER:,}"
            raise self.error(cause, line)
        if entries > MAX_ENTRIES:
            cause = f"{entries:,} entries are past the size limit of {MAX_ENTRIES:,}"
            raise self.error(cause, line)

    def check_unpacked(self, size: int) -> None:
        """Refuse compressed data that grows too large."""
        if size > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES / 2**30:g} GiB"
            raise self.error(f"unpacks to more than the size limit of {limit}")

    @contextmanager
    def decoding(self, kind: str) -> Iterator[None]:
        """Refuse the file if a binary decoder fails; on damaged data they raise anything."""
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:
            detail = " ".join(str(error).split())[:120] or type(error).__name__
            raise self.error(f"is a damaged or incomplete {kind} file ({detail})") from None

    def _message(self, cause: str, line: int | None) -> str:
        message = f"{self.name}{'' if line is None else f', line {line}'}: {cause}"
        return "".join(c if c.isprintable() else repr(c)[1:-1] for c in message)


def quoted(text: str) -> str:
    """A piece of the file, short enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")
