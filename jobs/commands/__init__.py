"""The commands. Each imports its machinery when it runs, so that `monitor --help` is quick."""
