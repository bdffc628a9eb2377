"""Analyses of the stored figures. Each study is a function from frames to a `StudyResult`."""
