"""The two ways in which the plugin's work ends early."""


class PluginError(Exception):
    """A problem that the user can fix. The message gives the cause and the fix."""


class Cancelled(Exception):
    """The user stopped the work."""
