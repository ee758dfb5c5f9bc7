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
    "cost": ("Cost", "Length × the cost for the diameter"),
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
}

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
    absent = () if "rehabilitation" in summary else ("rehab_year",) if "stretches" in summary else YIELDING_FIELDS
    return {pipe_field(name, summary): entry for name, entry in PIPE_FIELDS.items() if name not in absent}
