"""The measures of joint distress."""

from functools import partial

from monitor.catalog import Measure, Scope, Shown, Unit

# The bulletin shows them in its section on countries and groups.
_of_group = partial(Measure, scope=Scope.SYSTEM, shown=Shown.NOWHERE)

MEASURES = (
    _of_group(
        "group_covar", "Joint CoVaR", Unit.LOSS, "The system's VaR when every member of the group is in distress."
    ),
    _of_group(
        "group_delta_covar", "Joint ΔCoVaR", Unit.LOSS, "Joint CoVaR less the system's VaR when every member is calm."
    ),
    _of_group("group_count", "Members in joint CoVaR", Unit.COUNT, "How many members the joint figures cover."),
)

MODELS = {"group_dcc": "Joint correlation"}
RESTS_ON = {"group_dcc": "margin"}
