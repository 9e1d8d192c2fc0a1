"""Rejections that tell the search to stop proposing evidence."""

from ..case import Rejected


class ClearedError(Rejected):
    """The evidence is sound, and shows that the trajectory does what the claim says."""


class FinalError(Rejected):
    """Other evidence about the same trajectory would be rejected as well."""


TOO_LARGE = "a number in this case is too large for floating point"
