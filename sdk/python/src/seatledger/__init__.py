"""License an app with a seatledger server. Start with Client."""

from ._client import Client
from ._hold import Hold
from ._status import Meter, Status

__all__ = ["Client", "Hold", "Meter", "Status"]
