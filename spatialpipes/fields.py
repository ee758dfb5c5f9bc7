"""The field dictionary: every field that spatialpipes writes, as name: (label in QGIS, meaning).

Names have at most ten characters, so that they are the same in every format.
"""

from collections.abc import Mapping
from typing import Any

PIPE_FIELDS = {
    "pipe_id": ("Pipe", "The pipe's id, as given"),
    "length_m": ("Length (m)", "Length on the ground in metres"),
    "diam_mm": ("Diameter (mm)", "Diameter in millimetres"),
    "material": ("Material", "Material family"),
    "inst_year": ("Year laid", "Year of installation"),
    "imputed": ("Filled in", "The fields whose values were missing and were filled in"),
    "n_breaks": ("Breaks on record", "Breaks counted within the recording window"),
    "exp_breaks": ("Expected breaks", "Expected breaks within the horizon"),
    "p_fail": ("Chance of a break", "Chance of at least one break within the horizon, from 0 to 1"),
    "rate": ("Breaks per 100 km a year", "Expected breaks per 100 km a year"),
    "rank": ("Rank", "1 is the highest rate"),
    "mtf_years": ("Mean time to failure (years)", "Mean time to the next break, cut at 200 years"),
    "score": ("Score", "5 / (1 + discount)^mtf_years: near 0 is good, 5 is about to break"),
    "grade": ("Grade", "The score rounded up: 1 (good) to 5 (worst)"),
    "score_100m": ("Score of 100 m", "The score of 100 m of this pipe, so that length drops out"),
    "grade_100m": ("Grade of 100 m", "The grade of 100 m of this pipe; the condition map shows this"),
    "conseq": ("Consequence", "Consequence of failure, from the user's column or from rules"),
    "conseq_by": ("Consequence from", "The column or the rule that gave conseq"),
    "risk": ("Score × consequence", "score × conseq"),
    "lisa_i": ("Local Moran's I", "Above 0: like its neighbours; below 0: unlike them"),
    "lisa_p": ("Local p-value", "Two-sided permutation p-value of lisa_i"),
    "lisa_q": ("Local q-value", "lisa_p corrected for the false discovery rate"),
    "cluster": ("Cluster", "HH hotspot, LL cold spot, HL or LH outlier, ns not significant, isolated no neighbour"),
    "why": ("Main reasons", "What raises this pipe's forecast most"),
    "breaks_lo": ("Fewest breaks likely", "The low end of the 90% prediction interval of breaks within the horizon"),
    "breaks_hi": ("Most breaks likely", "The high end of that interval"),
    "stretch": ("Stretch", "The number of the stretch that the pipe is part of"),
    "street": ("Street", "The street of its stretch"),
    "rate_class": ("Rate class", "The class of its own rate: 1 (lowest) to 5 (highest)"),
    "risk_rate": ("Risk", "rate × conseq; empty where the consequence is unknown"),
    "rehab_year": ("Year rehabilitated", "The year in which it was lined or protected, if it was"),
}
# A user's column keeps its name beside these fields, which then take the prefix sp_.
YIELDING_FIELDS = ("stretch", "street", "rate_class", "risk_rate", "rehab_year")
# With valves or a hydraulic model the pipes also get these, which give way in the same manner.
SHUTOFF_FIELDS = {
    "segment": ("Segment", "The segment of its longest part: what lies between the valves that must be closed"),
    "n_valves": ("Valves to close", "The open valves that must be closed to isolate the segment"),
    "cust_out": ("Customers who lose water", "Those on the segment, and those whom closing it cuts off"),
    "crit_out": ("Critical customers who lose water", "The same, of the critical customers"),
    "interrupts": ("Customer interruptions a year", "Expected breaks a year × the customers who lose water with each"),
    "lost_share": ("Share of demand lost", "The share of the peak demand that its closure leaves unmet, from 0 to 1"),
    "hyd_status": ("Hydraulic result", "solved, not converged, or not in the model"),
}
SOLVED, NOT_CONVERGED, NOT_IN_MODEL = "solved", "not converged", "not in the model"
STRETCH_FIELDS = {
    "stretch": ("Stretch", "The stretch's number, as in the pipes' field of this name"),
    "rank": ("Rank", "1 is the highest rate; lone pieces under 20 m come after all others"),
    "street": ("Street", "The street that it lies in, if any is known"),
    "from_st": ("From", "The cross street at one end"),
    "to_st": ("To", "The cross street at the other end"),
    "location": ("Where", "The street and the cross streets, as one phrase"),
    "length_m": ("Length (m)", "The length of its pipes in metres"),
    "n_pipes": ("Pipes", "The number of its pipes"),
    "material": ("Main material", "The material with the longest share"),
    "diam_mm": ("Main diameter (mm)", "That material's diameter with the longest share"),
    "inst_year": ("Main year laid", "The install year with the longest share of that material and diameter"),
    "imputed": ("Filled in", "Which of those two was missing and was filled in"),
    "n_breaks": ("Breaks on record", "Breaks counted on its pipes"),
    **{name: PIPE_FIELDS[name] for name in ("exp_breaks", "p_fail", "rate")},
    "rate_class": ("Rate class", "The class of its rate: 1 (lowest) to 5 (highest)"),
    **{name: PIPE_FIELDS[name] for name in ("mtf_years", "score", "grade")},
    "conseq": ("Consequence", "The mean of its pipes' by length; empty where most of it is unknown"),
    "risk_rate": ("Risk", "The mean of its pipes' rate × conseq by length; empty where most of it is unknown"),
    "why": ("Reasons", "What the records say of it, beginning with what adds most to its rate"),
}
STRETCH_SHUTOFF_FIELDS = {
    **{name: (SHUTOFF_FIELDS[name][0], "The highest of its pipes'") for name in ("cust_out", "crit_out", "lost_share")},
    "interrupts": (SHUTOFF_FIELDS["interrupts"][0], "The sum of its pipes'"),
}
BREAK_FIELDS = {
    "pipe_id": ("Pipe", "The id of the pipe on which the break was counted"),
    "date": ("Date", "The day of the break; the middle of the month or year where only that is known"),
    "linked_by": ("Linked by", "id or location"),
}
ZONE_FIELDS = {
    "zone": ("Zone", "1 is the zone whose hot pipes have the most expected breaks"),
    "n_pipes": ("Hot pipes", "The number of pipes that are hot in the zones' test"),
    "length_m": ("Their length (m)", "The length of the hot pipes in metres"),
    "n_breaks": ("Their breaks on record", "Breaks counted on the hot pipes"),
    "exp_breaks": ("Their expected breaks", "Expected breaks of the hot pipes within the horizon"),
    "all_pipes": ("All pipes", "The hot pipes, and the others whose centroid lies in the zone"),
    "all_len_m": ("Length of all (m)", "The length of all those pipes in metres"),
    "all_breaks": ("Breaks on record of all", "Breaks counted on all those pipes"),
    "all_exp": ("Expected breaks of all", "Expected breaks of all those pipes within the horizon"),
    "name": ("Around", "The streets in it with the most breaks"),
    "past_rate": ("Recorded breaks per 100 km a year", "The recorded break rate of all its pipes"),
    "times_town": ("Times the network's rate", "past_rate over that of the whole network"),
}
# The zones of a bare log of break points, and the breaks themselves.
LOG_ZONE_FIELDS = {
    "zone": ("Zone", "1 is the zone with the most breaks"),
    "name": ZONE_FIELDS["name"],
    "n_breaks": ("Breaks on record", "Breaks counted within the outline"),
    "per_year": ("Breaks a year", "The same, for each year of the records"),
    "length_m": ("Length of main (m)", "The metres of main within the outline"),
    "area_km2": ("Area (km²)", "The area within the outline"),
    "past_rate": ("Recorded breaks per 100 km a year", "The recorded break rate of the mains within the outline"),
    "times_town": ("Times the mean", "Its breaks for its length of main, or else its area, over those of the whole"),
}
LOG_BREAK_FIELDS = {
    "zone": ("Zone", "The hot zone in which the break lies, if any"),
    "zone_class": ("In a hot zone", "hot in a zone, ns in none"),
}
GETIS_ORD_FIELDS = {
    "gi_z": ("Gi*", "Above 0: the feature and its neighbours are high; below 0: they are low"),
    "gi_p": ("Gi* p-value", "Two-sided permutation p-value of gi_z"),
    "gi_q": ("Gi* q-value", "gi_p corrected for the false discovery rate"),
    "gi_class": ("Gi* class", "hot, cold, ns not significant, isolated no neighbour"),
}
PROJECT_FIELDS = {
    "project": ("Project", "Numbered by year, then by what it avoids for its cost"),
    "year": ("Year", "The year in which it is built"),
    "length_m": ("Length (m)", "The length of its pipes in metres"),
    "cost": ("Cost", "What the budget pays: its pipes in the year of building, plus site_cost"),
    "avoided": ("Breaks avoided", "Its pipes' expected breaks within the horizon, less those of new pipes"),
    "risk_avoid": ("Weighted breaks avoided", "The same, with each break weighted by its consequence"),
    "n_pipes": ("Pipes", "The number of its pipes"),
    "n_breaks": ("Breaks on record", "Breaks counted on its pipes"),
    "material": ("Main material", "The material with the longest share"),
    "diam_mm": ("Main diameter (mm)", "That material's diameter with the longest share"),
    "inst_year": ("Main year laid", "That material's install year with the longest share"),
    "street": ("Street", "The street with the longest share, or that value of --street"),
    "cost_basis": ("Costs are", "placeholder, or given"),
    "note": ("Note", "Whether it holds forced pipes or any of unknown consequence, or breaks the limits of length"),
    "risk_rate": ("Risk", "The mean of its pipes' rate × conseq by length; empty where most of it is unknown"),
    "from_st": ("From", "The cross street at one end of its work in its street"),
    "to_st": ("To", "The cross street at the other end"),
    "location": ("Where", "The street, the cross streets and any other streets, as one phrase"),
    "site_cost": ("Cost of the site", "The part of its cost that sets up the site"),
    "works_save": ("Saved by road works", "How much less its pipes cost, for being laid with the road works"),
    "sound_m": ("Sound pipe (m)", "The length of sound pipe in it, which saves a second site or is a short piece"),
    "open_ends": ("Ends without a valve", "The junctions at which it meets old main with no valve between"),
    "net_avoid": ("Breaks avoided in the plan", "Breaks avoided from the day of building to the end of the plan"),
    "net_risk": ("Weighted breaks avoided in the plan", "The same, with each break weighted by its consequence"),
    "per_year": ("Breaks avoided a year", "Breaks avoided in its first year in service"),
    "cust_out": ("Customers who lose water", "With a break in it, at most"),
    "int_avoid": ("Interruptions avoided a year", "Customer interruptions avoided in its first year in service"),
    "npv": ("Net present value", "The cost of the breaks that it avoids, less its own, discounted to the plan's start"),
    "bc_ratio": ("Benefit ÷ cost", "The same two sums as a ratio: above 1 it pays"),
    "breakeven": ("Pays if a repair costs", "The --break-cost at which its npv is 0"),
    "due_year": ("Falls due", "The first year whose breaks cost more than the interest on it; empty if none in 100"),
}
DUE_FIELDS = {
    "location": STRETCH_FIELDS["location"],
    "length_m": STRETCH_FIELDS["length_m"],
    "cost": ("Cost", "Of renewing its pipes, without a site"),
    "break_cost": ("Cost of breaks a year", "In the first year of the plan"),
    "due_year": PROJECT_FIELDS["due_year"],
    "due_cost": ("Due now if a repair costs", "The --break-cost at which it falls due in the first year of the plan"),
    "project": ("Project", "The project that renews it, if any"),
    "year": ("Year", "The year of that project"),
}
SEGMENT_FIELDS = {
    "segment": ("Segment", "The segment's number, as in the pipes' field of this name"),
    "length_m": ("Length (m)", "The length of pipe in it in metres, service lines included"),
    "n_valves": SHUTOFF_FIELDS["n_valves"],
    "cust_in": ("Customers on it", "The customers that are attached to its pipes"),
    **{name: SHUTOFF_FIELDS[name] for name in ("cust_out", "crit_out", "lost_share", "hyd_status")},
    "per_year": ("Breaks a year", "The expected breaks a year of the pipe in it"),
    "interrupts": SHUTOFF_FIELDS["interrupts"],
    "street": ("Street", "The street with the longest share"),
    "n_pipes": ("Pipes", "The pipes that lie in it, wholly or in part"),
    "valves": ("Close these valves", "The ids of the first twenty; segment_valves.csv has all"),
    "has_source": ("Has a source", "yes if it has a path to a source while nothing is shut off"),
    "cut_by": ("Cut off by", "The nearest other segment whose closure cuts it off, if any"),
}
_PLACE_FIELDS = {
    "pipe_id": ("Pipe", "The pipe that it was put on"),
    "linked_by": BREAK_FIELDS["linked_by"],
    "distance_m": ("Distance (m)", "From that pipe, in metres"),
}
_ATTACHED_FIELDS = {
    "state": ("State", "attached, no source (its pipe has no path to one), or on no pipe"),
    "segment": ("Segment", "The segment that it is on"),
    **_PLACE_FIELDS,
}
FAULT_FIELDS = {
    "number": ("Fault", "Its place in the list to work through"),
    "fault": ("Kind", "What seems to be wrong"),
    "id": ("Id", "The id of the valve, customer or source"),
    "pipe_id": ("Pipe", "The pipe that it is on, or the longest of its pipes"),
    "other_pipe": ("Nearest other pipe", "The pipe that it may belong on"),
    "segment": ("Segment", "The segment that it is in"),
    "customers": ("Customers at stake", "Those on it; for a gap, those who would get a source if it were closed"),
    "length_m": ("Main at stake (m)", "The same, in metres of main"),
    "gap_m": ("Distance (m)", "To the nearest other pipe, in metres"),
    "mend": ("What to do", "How to mend it"),
}
# The kinds of fault in each layer, in the order in which to work through them: mending the first cures some others.
FAULT_LAYERS = {
    "gaps": ("gap", "crossing"),
    "valve_faults": ("valve on no pipe", "valve on a junction", "valve with a bypass"),
    "loose_points": ("source on no pipe", "critical customer on no pipe", "customer on no pipe"),
    "no_source": ("no source",),
    "huge_segments": ("huge segment",),
}
# In the order of drawing, the last on top.
SHUTOFF_LAYER_FIELDS = {
    "segments": SEGMENT_FIELDS,
    **dict.fromkeys(("huge_segments", "no_source"), FAULT_FIELDS),
    "customers": {
        "cust_id": ("Customer", "Its id, as given"),
        "customers": ("Customers", "How many customers the row stands for"),
        **_ATTACHED_FIELDS,
    },
    "valves": {
        "valve_id": ("Valve", "Its id, as given"),
        "state": ("State", "open, closed, or on no pipe"),
        "segment_a": ("Segment on one side", "Empty at a junction that has only valves around it"),
        "segment_b": ("Segment on the other", "The same"),
        **_PLACE_FIELDS,
    },
    "critical": {"cust_id": ("Customer", "Its id, as given"), **_ATTACHED_FIELDS},
    "sources": {"source_id": ("Source", "Its id, as given"), **_ATTACHED_FIELDS},
    **dict.fromkeys(("loose_points", "valve_faults", "gaps"), FAULT_FIELDS),
    "new_valves": {
        "rank": ("Rank", "1 saves the most"),
        "street": ("Street", "The street of its pipe"),
        "pipe_id": ("Pipe", "The pipe to put it on"),
        "segment": ("Segment", "The segment that it would split"),
        "cust_out": ("Customers who lose water now", "With a break in that segment"),
        "cust_after": ("With the valve", "The mean over the segment's breaks"),
        "saved": ("Interruptions saved a year", "Empty without a forecast"),
        "share": ("Share saved", "Of all the network's interruptions, from 0 to 1"),
    },
}
# From each of these on, the consequence is one higher. The maps have the same classes.
CUSTOMER_LIMITS = (10, 30, 100, 300)
LOST_SHARE_LIMITS = (0.001, 0.01, 0.05, 0.2)

# What --hotspot-field takes besides the fields of the pipes, and how a map names it.
DERIVED_FIELDS = {
    "broken": "breaks on broken pipes",
    "eb_rate": "the break rate",
    "residual": "breaks beyond the model's expectation",
}


def pipe_field(name: str, summary: Mapping[str, Any]) -> str:
    """Return the name that a field has in the pipes of this run, where it may have given way to a user's column."""
    return str(summary.get("renamed_fields", {}).get(name, name))


def pipe_fields(summary: Mapping[str, Any]) -> dict[str, tuple[str, str]]:
    """Return the dictionary of the pipes' fields under the names that they have in this run."""
    # In a folder from before these fields existed, a column of such a name is the user's.
    absent: tuple[str, ...]
    absent = () if "rehabilitation" in summary else ("rehab_year",) if "stretches" in summary else YIELDING_FIELDS
    fields = PIPE_FIELDS | {name: SHUTOFF_FIELDS[name] for name in (summary.get("shutoffs") or {}).get("fields", ())}
    if summary.get("command") == "shutoffs" and "horizon_years" not in summary:
        absent = tuple(PIPE_FIELDS.keys() - {"pipe_id", "length_m"})
    return {pipe_field(name, summary): entry for name, entry in fields.items() if name not in absent}
