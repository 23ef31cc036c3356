"""The account of a table's rows: those read are those used, and those left out for a reason."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import pandas as pd

from geoframe.errors import counted, listing

USED = "used"
SENT_TWICE = "sent twice"


@dataclass
class Account:
    """How many rows a table had, and how many were left out, by reason.

    `unread` has the headers of columns that had no effect, where that is known.

    >>> print(Account("visits.csv", 12, {"of another species": 4}))
    visits.csv: 12 rows read, 8 used, 4 left out (4 of another species).
    """

    name: str
    read: int
    left_out: dict[str, int] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)

    @property
    def used(self) -> int:
        """The rows that were not left out."""
        return self.read - sum(self.left_out.values())

    def __str__(self) -> str:
        start = f"{self.name}: {counted(self.read, 'row')} read"
        end = f" Columns not used: {listing(self.unread, 30)}." if self.unread else ""
        if not self.left_out:
            return f"{start}, all used.{end}"
        reasons = "; ".join(f"{rows:,} {reason}" for reason, rows in self.left_out.items())
        return f"{start}, {self.used:,} used, {self.read - self.used:,} left out ({reasons}).{end}"


_RECORDS: ContextVar[tuple[list[Account], ...]] = ContextVar("accounts", default=())
_CLOSERS: ContextVar[list[Callable[[], None]] | None] = ContextVar("closers", default=None)


def on_closing(close: Callable[[], None]) -> None:
    """Call this when the accounts that are being recorded, if any, are complete."""
    if (closers := _CLOSERS.get()) is not None:
        closers.append(close)


def open_account(name: str, read: int) -> Account:
    """Start a table's account, and enter it wherever accounts are being recorded."""
    account = Account(name, read)
    for record in _RECORDS.get():
        record.append(account)
    return account


@contextmanager
def recorded_accounts() -> Iterator[list[Account]]:
    """List the account of each table that the block reads, one for each time that it is read."""
    record: list[Account] = []
    closers: list[Callable[[], None]] = []
    token, closing = _RECORDS.set((*_RECORDS.get(), record)), _CLOSERS.set(closers)
    try:
        yield record
        for close in closers:
            close()
    finally:
        _CLOSERS.reset(closing)
        _RECORDS.reset(token)


def accounts_table(accounts: Iterable[Account]) -> pd.DataFrame:
    """A row for each input and outcome: `input`, `outcome` and `rows`."""
    rows = [
        (account.name, outcome, count)
        for account in accounts
        for outcome, count in {USED: account.used, **account.left_out}.items()
    ]
    return pd.DataFrame(rows, columns=["input", "outcome", "rows"])
