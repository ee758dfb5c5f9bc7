"""The lines on shut-offs that the commands print. Doubts come before the figures."""

from collections.abc import Iterator, Mapping
from typing import Any

from spatialpipes.common import counted, printable
from spatialpipes.wording import amount, faults_in_words, match_in_words, percent

Summary = Mapping[str, Any]
_SHOWN = 3


def run_lines(found: Summary | None) -> list[str]:
    """Return the short form, for a run."""
    if found is None:
        return []
    lines = []
    if "segments" in found:
        doubt = "IN DOUBT, see the warnings: " * bool(found["doubts"])
        figure = f"{counted(found['segments'], 'segment')}; give --customers to see who loses water"
        if found["interruptions"] is not None:
            figure = (
                f"about {amount(found['interruptions'])} customer interruptions a year, "
                f"{amount(found['mean_cust_out'])} for each break{_new_valve_words(found)}"
            )
        lines.append(f"Shut-offs  {doubt}{figure}")
    return lines + list(_model_lines(found["hydraulics"]))


def study_lines(found: Summary) -> Iterator[str]:
    """Yield the long form, for a study of shut-offs alone."""
    for name, each in found["inputs"].items():
        yield f"{name.capitalize():<11}{each['used']:,} used of {each['read']:,} read"
        yield from (f"{'':11}{count:,} left out: {reason}" for reason, count in each["left_out"].items())
    yield from (f"IN DOUBT   {doubt}" for doubt in found["doubts"])
    if "segments" in found:
        yield f"Faults     {faults_in_words(found['faults'])}"
        per_break = ""
        if found["mean_valves"] is not None:
            per_break = f"; a break at a random place needs {amount(found['mean_valves'])} valves closed"
        if found["mean_cust_out"] is not None:
            per_break += f", and leaves {amount(found['mean_cust_out'])} customers dry"
        yield f"Segments   {found['segments']:,}{per_break}"
    yield from _model_lines(found["hydraulics"])
    for number, each in enumerate(found["worst"][:_SHOWN]):
        yield f"{'' if number else 'Largest':<11}{_shutoff_words(each)}"
    if found["new_valves"]:
        yield f"New valves {_new_valve_words(found).removeprefix('; ')}"


def _new_valve_words(found: Summary) -> str:
    if not (best := found["new_valves"]):
        return ""
    share = sum(each["share"] for each in best)
    return f"; {counted(len(best), 'more valve')} would save {percent(share)} of the interruptions"


def _shutoff_words(each: Summary) -> str:
    name = f"segment {each['segment']}" if "segment" in each else f"pipe {printable(each['pipe_id'])}"
    facts = [printable(each["street"])] if each.get("street") else []
    facts.append(f"{each['length_m']:,.0f} m")
    if "n_valves" in each:
        facts.append(f"{counted(each['n_valves'], 'valve')} to close")
    if each.get("cust_out") is not None:
        facts.append(f"{counted(round(each['cust_out']), 'customer')} dry")
    if each.get("lost_share") is not None:
        facts.append(f"{percent(each['lost_share'])} of the demand lost")
    return f"{name}: {', '.join(facts)}"


def _model_lines(model: Summary | None) -> Iterator[str]:
    if model is not None:
        closures = model["closures"]
        failed = f", and {closures['not_converged']:,} did not converge" * bool(closures["not_converged"])
        yield f"Hydraulics {match_in_words(model['match'])}; {counted(closures['solved'], 'closure')} solved{failed}"
