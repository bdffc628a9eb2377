"""Systemic risk measures, their store, alerts and reports."""
