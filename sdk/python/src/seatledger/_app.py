"""What answers and tokens are judged against."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

from ._keys import Keys


@dataclass(frozen=True)
class App:
    """One release of a product, on this device."""

    tenant: str
    product: str
    device: str
    keys: Keys
    released_at: datetime | None

    def objection(self, product: str, support_expires_at: datetime | None) -> str | None:
        """Return the reason why a good license does not cover this app, if there is one."""
        if product != self.product:
            return "wrong_product"
        if self.released_at and support_expires_at and self.released_at > support_expires_at:
            return "version_not_covered"
        return None
