import numpy as np
import pandas as pd

from lossviz.tables import records, table


def test_a_table_of_floats_is_an_ordinary_frame_that_shares_nothing():
    columns = {"a": np.arange(3.0), "b": np.ones(3)}
    first, second = table(columns, index=list("xyz")), table(columns)
    pd.testing.assert_frame_equal(pd.DataFrame(first), pd.DataFrame(columns, index=list("xyz")))
    first.loc["x", "a"], first.columns.name = 9.0, "changed"
    assert (columns["a"][0], second.loc[0, "a"]) == (0, 0)
    assert second.columns.name is table(columns).columns.name is None


def test_records_keep_each_columns_type():
    frame = pd.DataFrame({"n": [1, 2], "x": [0.5, 2.0], "ok": [True, False], "name": ["a", "b"]})
    assert repr(records(frame)) == repr(frame.to_dict("records"))
