"""TODO."""

from spatialpipes.formats.csv_files import read_own_csv, write_csv
from spatialpipes.formats.field_names import plain_name, plain_names
from spatialpipes.formats.folders import CHECK, check_destination, is_whole, read_summary, recover, replacing
from spatialpipes.formats.geodatabase import write_feature_class
from spatialpipes.formats.layers import check_rows, storable, write_layer
from spatialpipes.formats.xlsx import write_workbook

__all__ = [
    "CHECK",
    "check_destination",
    "check_rows",
    "is_whole",
    "plain_name",
    "plain_names",
    "read_own_csv",
    "read_summary",
    "recover",
    "replacing",
    "storable",
    "write_csv",
    "write_feature_class",
    "write_layer",
    "write_workbook",
]
