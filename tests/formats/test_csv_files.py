import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from spatialpipes.formats import read_results_csv, write_csv


@given(
    st.lists(
        st.tuples(
            st.text('ab,"\r\n =-@é1', min_size=1),
            st.floats(-1e14, 1e14) | st.just(np.nan),
            st.integers(-(10**17), 10**17),
        ),
        min_size=1,
    )
)
def test_csv_round_trip(tmp_path_factory, rows):
    table = pd.DataFrame([*rows, ("a", 1.0, 1)], columns=["=text, quoted", "measure", "count"])
    path = tmp_path_factory.getbasetemp() / "round_trip.csv"
    write_csv(table, path)
    expected = table.astype({"count": "Int64"})
    pd.testing.assert_frame_equal(read_results_csv(path, ("=text, quoted",)), expected, check_exact=True)
