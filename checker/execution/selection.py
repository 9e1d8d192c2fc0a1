"""Which claims a run checks, and the faults in the input that stop it before any work."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ...grammar import claims as kinds
from ...grammar.claims import Claim
from ...grammar.errors import Diagnostic, InputError, SpecError, suggestion
from ...grammar.spec import Spec
from ...grammar.values import breaches, scenario_formulas


def select_claims(spec: Spec, claims: str | Iterable[str] | None = None, standard: bool = False) -> tuple[Claim, ...]:
    """The claims with these ids, or all, in order. The standard ones follow on request, or if the spec has none."""
    extra = tuple(_standard_claims(spec))
    if claims is None:
        chosen = spec.claims + extra * (standard or not spec.claims)
    else:
        wanted = [claims] if isinstance(claims, str) else list(claims)
        known = claim_ids(spec)
        for name in wanted:
            if name not in known:
                raise InputError(f"{spec.file}: there is no claim '{name}'{suggestion(str(name), known)}")
        chosen = tuple(claim for claim in spec.claims + extra if claim.id in wanted or (standard and claim in extra))
    faults = [fault for claim in chosen for fault in _scenario_faults(spec, claim)]
    if faults:
        raise SpecError(*dict.fromkeys(faults))
    return chosen


def claim_ids(spec: Spec) -> list[str]:
    """The ids that may be asked for, those of the standard claims included."""
    return [claim.id for claim in (*spec.claims, *_standard_claims(spec))]


def _standard_claims(spec: Spec) -> Iterator[Claim]:
    """Those of the standard claims that the spec does not make itself."""
    statements: list[tuple[str, str, kinds.Statement]] = [
        ("positive", "positive", kinds.Positive()),
        ("bounded", "bounded", kinds.Bounded()),
    ]
    for equilibrium in spec.equilibria:
        if len(equilibrium.closed_formulas(spec.state_symbols)) == len(spec.states):
            name = equilibrium.name
            statements.append((f"{name}_is_equilibrium", f"{name} is equilibrium", kinds.IsEquilibrium(name)))
    taken = {claim.id: claim for claim in spec.claims}
    for name, text, statement in statements:
        if name not in taken or taken[name].text != text:
            while name in taken:
                name = f"standard_{name}"
            yield Claim(name, statement, text=text)


def _scenario_faults(spec: Spec, claim: Claim) -> list[Diagnostic]:
    if claim.scenario is None:
        return []
    scenario = spec.scenario(claim.scenario)
    formulas = scenario_formulas(spec, scenario, claim.unfixed)
    values = {name: value for name, value in formulas.items() if value.is_number}
    return breaches(spec, scenario, values)
