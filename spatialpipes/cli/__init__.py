"""The ``spatialpipes`` command line, a thin layer over the jobs.

Start with ``commands.py``, which lists the commands; ``run.py`` is a typical one. ``flags`` makes their flags from the
settings, ``console`` shows progress and errors, ``summaries`` words what they print at the end, and ``entry_point``
sets the exit status.
"""

from spatialpipes.cli.entry_point import main

__all__ = ["main"]
