"""What a reader knew of a problem's source, beyond the problem: for reports and bills alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field

OwnColumns = Mapping[tuple[str, str], Mapping[str, str]]  # by subsystem and component


@dataclass(frozen=True)
class Origin:
    """Where a problem came from, and in what words. No solver looks at it."""

    files: tuple[str, ...] = ()
    overrides: tuple[str, ...] = ()  # what flags or keywords changed, such as "limits.cost = 90"
    assumptions: tuple[str, ...] = ()  # how a parts list was read
    resource_units: Mapping[str, str] = field(default_factory=dict)
    key_units: Mapping[str, str] = field(default_factory=dict)  # of columns such as failure_rate
    own_columns: OwnColumns = field(default_factory=dict)  # such as a part number, by its header
