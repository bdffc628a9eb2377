"""The models' grids and the stored figures that the stress study sets out."""

import pandas as pd

from monitor.errors import MonitorError
from monitor.families import dcc, sovereign
from monitor.families.dcc.stress import stress_grid
from monitor.families.sovereign.stress import sovereign_stress
from monitor.settings.studies import StressOptions
from monitor.studies.stress import StressInputs, grid_options
from monitor.studies.study_data import StudyData
from monitor.text.words import listing

_FramesAndNotes = tuple[dict[str, pd.DataFrame], list[str]]


def read_stress_inputs(data: StudyData, options: StressOptions) -> StressInputs:
    """Compute the last day's grids for the entities named, or else for all, and read that day's stored figures."""
    panel = data.panel
    grids = grid_options(options, data.settings)
    codes = [data.directory.require(name) for name in options.entities]
    sovereigns = [code for code in codes if panel.entities["kind"].get(code) == "sovereign"]
    members = [code for code in codes if code in panel.members]
    if neither := [code for code in codes if code not in (*sovereigns, *members)]:
        raise MonitorError(f"The stress study takes members and sovereigns, and not {listing(neither)}.")

    frames: dict[str, pd.DataFrame] = {}
    notes: list[str] = []
    for read, chosen in ((_members, members), (_sovereigns, sovereigns)):
        if chosen or not codes:
            found, remarks = read(data, grids, chosen)
            frames |= found
            notes += remarks
    stored = data.on_last_day(options.measure) if options.measure else pd.Series(dtype=float)
    if options.measure and stored.empty:
        notes.append(f"No {options.measure} is stored for this day.")
    return StressInputs(data.last_day, **frames, stored=stored, notes=tuple(notes))


def _members(data: StudyData, grids: StressOptions, codes: list[str]) -> _FramesAndNotes:
    """Return the `members` and `capital` of `StressInputs`, and notes on the members that they lack."""
    panel, settings, day = data.panel, data.settings, data.last_day
    if reason := dcc.FAMILY.unavailable(panel, settings):
        return {}, [f"There is no grid for members: {reason.rstrip('.')}."]
    grid = stress_grid(panel, settings, day, grids.distress_probabilities, grids.tail_probabilities, codes)
    due = codes or list(panel.price_status.loc[day].dropna().index)
    capital = pd.DataFrame({key: data.on_last_day(key) for key in ("debt", "market_cap", "lrmes")}, due).dropna()
    notes = []
    for label, found in (("CoVaR", grid["entity"]), ("SRISK", capital.index)):
        if absent := sorted(set(due) - set(found)):
            notes.append(f"No {label} on this day for {listing(absent)}; risk.data_issues says why.")
    own_ratios = panel.entities_on(data.last_day)["capital_ratio"].astype(float).reindex(capital.index)
    return {"members": grid, "capital": capital.assign(capital_ratio=own_ratios)}, notes


def _sovereigns(data: StudyData, grids: StressOptions, codes: list[str]) -> _FramesAndNotes:
    """Return the `sovereigns` of `StressInputs`, and notes on those that it lacks."""
    if reason := sovereign.FAMILY.unavailable(data.panel, data.settings):
        return {}, [f"There is no grid for sovereigns: {reason.rstrip('.')}."]
    levels = (grids.distress_probabilities, grids.tail_probabilities)
    stressed = sovereign_stress(data.panel, data.settings, data.last_day, *levels, codes)
    absences = stressed.absences[~stressed.absences["entity"].isin(stressed.grid["entity"])]
    notes = [f"{listing(rows['entity'])}: {detail}" for detail, rows in absences.groupby("detail")]
    return {"sovereigns": stressed.grid}, notes
