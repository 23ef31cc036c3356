"""The account of a table's rows: those read are those used, and those left out for a reason."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import pandas as pd

from geoframe.errors import counted

USED = "used"
SENT_TWICE = "sent twice"


@dataclass
class Account:
    """How many rows a table had, and how many were left out, by reason.

    >>> print(Account("visits.csv", 12, {"of another species": 4}))
    visits.csv: 12 rows read, 8 used, 4 left out (4 of another species).
    """

    name: str
    read: int
    left_out: dict[str, int] = field(default_factory=dict)

    @property
    def used(self) -> int:
        """The rows that were not left out."""
        return self.read - sum(self.left_out.values())

    def __str__(self) -> str:
        start = f"{self.name}: {counted(self.read, 'row')} read"
        if not self.left_out:
            return f"{start}, all used."
        reasons = "; ".join(f"{rows:,} {reason}" for reason, rows in self.left_out.items())
        return f"{start}, {self.used:,} used, {self.read - self.used:,} left out ({reasons})."


_RECORDS: ContextVar[tuple[list[Account], ...]] = ContextVar("accounts", default=())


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
    token = _RECORDS.set((*_RECORDS.get(), record))
    try:
        yield record
    finally:
        _RECORDS.reset(token)


def accounts_table(accounts: Iterable[Account]) -> pd.DataFrame:
    """A row for each input and outcome: `input`, `outcome` and `rows`."""
    rows = [
        (account.name, outcome, count)
        for account in accounts
        for outcome, count in {USED: account.used, **account.left_out}.items()
    ]
    return pd.DataFrame(rows, columns=["input", "outcome", "rows"])
