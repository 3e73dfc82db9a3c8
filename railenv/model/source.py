"""What a case keeps of the feed that it came from, for writing feeds again."""

import datetime
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from railenv.errors import InputError


@dataclass(frozen=True)
class Source:
    date: datetime.date | None = None
    timezone: str | None = None
    route_type: int = 2

    def require_known_zone(self) -> None:
        try:
            ZoneInfo(self.timezone or "UTC")
        except (KeyError, ValueError, OSError):
            raise InputError(
                f"unknown time zone {self.timezone!r}; give one such as Europe/Amsterdam"
            ) from None
