"""Find communities in graphs too big for memory.

    found = cdbn.communities(graph, refine=True)
    found.labels

The package hands the graph to the cdbn program, and reads its answer.
"""
from ._annotate import annotate
from ._errors import Doubt, Error, InputError
from ._result import Communities, Report
from ._run import communities
from ._update import Update, update

__all__ = [
    "Communities",
    "Doubt",
    "Error",
    "InputError",
    "Report",
    "Update",
    "annotate",
    "communities",
    "update",
]
