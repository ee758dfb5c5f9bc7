"""What every package shares: progress and warnings, parts of messages, text files and format versions.

It loads nothing but the standard library, as the command line imports it at its start.
"""

from spatialpipes.common.feedback import Listener, listening, recording_warnings, step, track, warn, without_progress
from spatialpipes.common.file_names import MANIFEST, PLAN_REPORT, PROJECT_PAGES, REPORT, SAMPLE_KIND
from spatialpipes.common.format_version import FORMAT_VERSION, check_format_version
from spatialpipes.common.messages import counted, listing, printable, suggestion
from spatialpipes.common.notebook import card, preformatted
from spatialpipes.common.text_files import read_text, read_versioned_json, write_json

__all__ = [
    "FORMAT_VERSION",
    "MANIFEST",
    "PLAN_REPORT",
    "PROJECT_PAGES",
    "REPORT",
    "SAMPLE_KIND",
    "Listener",
    "card",
    "check_format_version",
    "counted",
    "listening",
    "listing",
    "preformatted",
    "printable",
    "read_text",
    "read_versioned_json",
    "recording_warnings",
    "step",
    "suggestion",
    "track",
    "warn",
    "without_progress",
    "write_json",
]
