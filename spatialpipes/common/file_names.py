"""The names of result files that several packages must agree on."""

REPORT = "report.html"
PLAN_REPORT = "plan.html"  # beside the report of the run that the plan is added to
MANIFEST = ".spatialpipes.json"  # lists what was written to a folder
SAMPLE_KIND = "synthetic town"  # in a manifest, the one kind of folder that is written to be an input
PROJECT_PAGES = "project_pages.html"
