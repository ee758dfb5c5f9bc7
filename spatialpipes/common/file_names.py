"""The names of result files that several packages must agree on."""

REPORT = "report.html"
PLAN_REPORT = "plan.html"  # beside the report of the run that the plan is added to
