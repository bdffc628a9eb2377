"""Helped banks beside the others, with no regression."""

import numpy as np
import pandas as pd
from scipy import stats

from monitor.studies.interventions.sample import KINDS, Sample
from monitor.studies.wording import percent_of

PATH_QUARTERS = 8


def difference_in_means(sample: Sample) -> pd.DataFrame:
    """Compare the banks that had each kind of help with those that had none.

    Welch's test takes a bank's mean as one observation.
    """
    means = sample.outcome.groupby("entity").mean()
    helped = sample.interventions
    others = means.drop(helped["entity"].unique())
    rows = []
    for kind, banks in [("any", helped["entity"]), *helped.groupby("kind")["entity"]]:
        own = means[banks.unique()]
        testable = min(len(own), len(others)) > 1 and min(own.nunique(), others.nunique()) > 1
        rows.append(
            {
                "kind": kind,
                "helped_banks": len(own),
                "other_banks": len(others),
                "helped_mean": own.mean(),
                "other_mean": others.mean(),
                "difference": own.mean() - others.mean(),
                "p_value": stats.ttest_ind(own, others, equal_var=False).pvalue if testable else np.nan,
            }
        )
    table = pd.DataFrame(rows)
    return table.assign(percent_of_mean=percent_of(table["difference"], means.mean()))


def paths(sample: Sample) -> pd.DataFrame:
    """Return the mean around each helped bank's first intervention, by kind and quarters after it.

    Beside it is the mean of the banks never helped, in the same calendar quarters.
    """
    helped = sample.interventions
    banks = sample.outcome.index.get_level_values("entity")
    others = sample.outcome[~banks.isin(helped["entity"])].groupby("quarter").mean()
    offsets = pd.DataFrame({"quarters_after": np.arange(-PATH_QUARTERS, PATH_QUARTERS + 1)})
    parts = []
    for kind in ("any", *KINDS):
        of_kind = helped if kind == "any" else helped[helped["kind"] == kind]
        rows = of_kind.groupby("entity", as_index=False)["quarter"].min().merge(offsets, how="cross")
        quarters = pd.PeriodIndex(rows["quarter"]) + rows["quarters_after"].to_numpy()
        own = sample.outcome.reindex(pd.MultiIndex.from_arrays([rows["entity"], quarters]))
        rows = rows.assign(kind=kind, helped=own.to_numpy(), others=others.reindex(quarters).to_numpy())
        parts.append(rows[rows["helped"].notna()])
    grouped = pd.concat(parts).groupby(["kind", "quarters_after"], sort=False)
    table = grouped.agg(helped_mean=("helped", "mean"), other_mean=("others", "mean"), helped_banks=("helped", "size"))
    return table.sort_index().reset_index()
