"""The measures of joint distress."""

from monitor.catalog.measure import Measure, Scope, Unit

MEASURES = (
    Measure(
        "group_covar",
        "Joint CoVaR",
        Unit.LOSS,
        "The system's VaR when every member of the group is in distress.",
        scope=Scope.AGGREGATE,
        ranked=False,
    ),
    Measure(
        "group_delta_covar",
        "Joint ΔCoVaR",
        Unit.LOSS,
        "Joint CoVaR less the system's VaR when every member is calm.",
        scope=Scope.AGGREGATE,
        ranked=False,
    ),
    Measure(
        "group_count",
        "Members in joint CoVaR",
        Unit.COUNT,
        "How many members the joint figures cover.",
        scope=Scope.AGGREGATE,
        ranked=False,
    ),
)
