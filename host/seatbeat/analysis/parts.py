"""Measures that are taken on short parts of a window, and then put together."""

from collections.abc import Callable
from typing import Any, TypeVar

from seatbeat.analysis.span import Span

STEP_S = 30.0  # from one part to the next, and from one window to the next

Found = TypeVar("Found")
PartMeasure = Callable[[Span, float, float], Found]  # uses nothing outside its start and end


class Parts:
    """Remembers the last window's results, as all of its parts but one are in the next too."""

    def __init__(self) -> None:
        self._known: dict[PartMeasure[Any], dict[tuple[float, float], Any]] = {}

    def each(self, measure: PartMeasure[Found], span: Span, steps: int = 1) -> list[Found]:
        """`measure` of every part that is `steps` long. Steps stretch, so as to fill the span."""
        duration_s = span.end_s - span.start_s
        count = max(steps, int(duration_s // STEP_S))
        edges_s = [span.start_s + duration_s * k / count for k in range(count + 1)]
        known = self._known.get(measure, {})
        self._known[measure] = found = {
            part: known[part] if part in known else measure(span, *part)
            for part in zip(edges_s, edges_s[steps:], strict=False)
        }
        return list(found.values())
