"""The code of an earlier release, taken from git and run in processes of its own."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

# The commit of each release. Never take one out.
RELEASES = [
    "f9ca29b",
    "541cece",
]

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


class Release:
    def __init__(self, commit, code):
        if not shutil.which("git"):
            pytest.skip("git is not installed")
        git = ["git", "-C", ROOT]
        if subprocess.run([*git, "cat-file", "-e", f"{commit}^{{commit}}"], capture_output=True).returncode:
            pytest.skip(f"the release's commit {commit} is not in this checkout")
        subprocess.run(["tar", "-x", "-C", code], input=subprocess.check_output([*git, "archive", commit]), check=True)
        self.code = code
        # Were the installed package to win, today's code would be compared with itself.
        assert self.python(code, "-c", "import jobs; print(jobs.__file__)").startswith(str(code))

    def python(self, folder, *arguments, expect=0):
        command = [sys.executable, "-P", *map(str, arguments)]
        environment = {**os.environ, "PYTHONPATH": str(self.code)}
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=600)
        assert done.returncode == expect, f"exit code {done.returncode}\n{done.stdout}\n{done.stderr}"
        return done.stdout

    def run(self, folder, *arguments, expect=0):
        """Run the release's `monitor ARGUMENTS`, and give its output."""
        return self.python(folder, "-m", "jobs", *arguments, expect=expect)

    def blocks(self, language):
        """The page and the text of each example in the release's docs."""
        found = [
            (str(page.relative_to(self.code)), text)
            for page in sorted((self.code / "docs").rglob("*.md"))
            for text in re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
        ]
        assert found
        return found
