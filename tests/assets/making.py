"""Makes a few pipes with things beside them, and reads those."""

import re
import shlex

import shapely

from spatialpipes.common import recording_warnings
from spatialpipes.inputs import PIPES, choose_keys, read_table, with_schema_codes
from spatialpipes.network import pipe_rows, read_lines, with_lines
from spatialpipes.settings import Settings
from tests.helpers import on_map, parallel_pipes


def beside_pipes(count=None, **columns):
    """A point on each of the parallel pipes, in their order."""
    count = count or max(len(values) for values in columns.values() if isinstance(values, list | range))
    return on_map([shapely.Point(40, 50 * n) for n in range(count)], **columns)


def lines_of(options):
    table = with_schema_codes(read_table(options.pipes, PIPES, layer=options.pipes_layer))
    is_pipe = pipe_rows(table)
    id_, _ = choose_keys(table.rows(is_pipe), None, options.columns)
    return read_lines(with_lines(table, options.crs, None), is_pipe, id_, options)


def read_with(reader, pipes=None, **options):
    """What the reader gives, and its warnings. There are 40 parallel pipes, unless others are given."""
    options = Settings(pipes=parallel_pipes(40) if pipes is None else pipes, **options)
    lines = lines_of(options)
    with recording_warnings(pass_on=False) as warnings:
        return reader(lines, options), warnings


def reasons_by_id(assets):
    return assets.findings.table().set_index("id")["reason"].to_dict()


def pasted(warning, flag):
    """The filters that a warning offers, as a shell would pass them on."""
    return [shlex.split(text)[0] for text in re.findall(f'{flag} ("[^"]*")', warning)]
