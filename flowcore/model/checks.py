"""What a step measured to tell whether its result can be trusted."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Verdict = Literal["pass", "warn", "fail"]
VERDICTS: tuple[Verdict, ...] = ("pass", "warn", "fail")


@dataclass(frozen=True)
class Check:
    name: str
    value: float | None
    """None if it could not be measured."""
    bound: Literal["at least", "at most"]
    limit: float
    verdict: Verdict
    remedy: str
    step: str = ""

    def __str__(self) -> str:
        found = "cannot be measured" if self.value is None else f"is {self.value:.4g}"
        return f"{self.name} {found}, and should be {self.bound} {self.limit:.4g}; {self.remedy}"


def judge(
    name: str, value: float, limits: tuple[float, float], otherwise: Verdict, remedy: str
) -> Check:
    """Of two limits, the check holds the one that is passed, or else the nearer."""
    least, most = limits
    low = math.isinf(most) or value - least < most - value
    passed = least <= value <= most and math.isfinite(value)
    return Check(
        name,
        value if math.isfinite(value) else None,
        "at least" if low else "at most",
        least if low else most,
        "pass" if passed else otherwise,
        "" if passed else remedy,
    )


def _gravity(check: Check) -> tuple[int, float]:
    excess = math.inf if check.value is None else check.value - check.limit
    return VERDICTS.index(check.verdict), -excess if check.bound == "at least" else excess


def worst_of_each(checks: Iterable[Check]) -> list[Check]:
    """One check of each name, since a step that works in pieces checks every piece."""
    worst: dict[str, Check] = {}
    for check in checks:
        worst[check.name] = max(worst.get(check.name, check), check, key=_gravity)
    return list(worst.values())


def gravest_first(checks: Iterable[Check]) -> list[Check]:
    return sorted(checks, key=lambda check: -VERDICTS.index(check.verdict))


def any_failed(checks: Iterable[Check]) -> bool:
    return any(check.verdict == "fail" for check in checks)
