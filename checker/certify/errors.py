"""Why a certificate is not accepted."""

from ...grammar.errors import OdeclaimError


class Rejected(OdeclaimError):
    """The certificate does not prove the claim. That says nothing about the claim itself."""


class OutOfWork(Rejected):
    """The work allowed for the whole problem is used up."""


def insist(condition: object, reason: str) -> None:
    """Reject the certificate, for `reason`, unless the condition holds."""
    if not condition:
        raise Rejected(reason)


def wrong_kind() -> Rejected:
    """For a rule that is offered for a statement which it is not about."""
    return Rejected("the rule is for another kind of statement")
