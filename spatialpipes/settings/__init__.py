"""Every option, declared once. Flags, project-file keys and Python keywords derive from the declarations.

Options come in small groups, such as ``HotspotOptions``, and ``Settings`` inherits them all. A step asks for its own
group, so its signature says what it depends on. Only ``Settings`` is promised to users.
"""

from spatialpipes.settings.amounts import money
from spatialpipes.settings.database import Database, is_address
from spatialpipes.settings.database_keys import holds_password
from spatialpipes.settings.forecasting import (
    CORRELATIONS,
    DEFAULT_DISCOUNT,
    BacktestOptions,
    FitOptions,
    ModelChoice,
    ScoreOptions,
)
from spatialpipes.settings.hotspots import HotspotOptions
from spatialpipes.settings.models import MODELS, QUICK_MODELS
from spatialpipes.settings.outlook import OutlookOptions
from spatialpipes.settings.project_file import (
    gather_settings,
    is_as_written,
    is_edited,
    project_text,
    text_without_passwords,
)
from spatialpipes.settings.reading import PIPE_ROLES, FileOptions, OverlayOptions, ReadingOptions, StreetOptions
from spatialpipes.settings.registry import (
    FITTING,
    KEYWORDS,
    OPTIONS,
    Settings,
    idle_in,
    option_named,
    options_of,
    parse,
    refuse_idle,
)
from spatialpipes.settings.renewal import ConsequenceOptions, LifeOptions, PlanOptions
from spatialpipes.settings.running import OutputOptions, RandomOptions
from spatialpipes.settings.shutoffs import ShutoffOptions
from spatialpipes.settings.values import alternatives, calendar_day, path, several, table_source, text
from spatialpipes.settings.weather import WeatherOptions

__all__ = [
    "CORRELATIONS",
    "DEFAULT_DISCOUNT",
    "FITTING",
    "KEYWORDS",
    "MODELS",
    "OPTIONS",
    "PIPE_ROLES",
    "QUICK_MODELS",
    "BacktestOptions",
    "ConsequenceOptions",
    "Database",
    "FileOptions",
    "FitOptions",
    "HotspotOptions",
    "LifeOptions",
    "ModelChoice",
    "OutlookOptions",
    "OutputOptions",
    "OverlayOptions",
    "PlanOptions",
    "RandomOptions",
    "ReadingOptions",
    "ScoreOptions",
    "Settings",
    "ShutoffOptions",
    "StreetOptions",
    "WeatherOptions",
    "alternatives",
    "calendar_day",
    "gather_settings",
    "holds_password",
    "idle_in",
    "is_address",
    "is_as_written",
    "is_edited",
    "money",
    "option_named",
    "options_of",
    "parse",
    "path",
    "project_text",
    "refuse_idle",
    "several",
    "table_source",
    "text",
    "text_without_passwords",
]
