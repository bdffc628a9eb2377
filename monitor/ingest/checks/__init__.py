"""Checks on the values in force. They flag, and keep nothing out.

Each is a function of the stored values near a date, so the issues don't depend on how the data was cut into files.
"""
