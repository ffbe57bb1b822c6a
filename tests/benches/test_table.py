import re

import pandas as pd

from tailrace_widgets.kit.table import Table


def test_the_page_turns_to_the_selected_row_in_the_order_shown():
    table = Table("rows.csv", on_select=print, rows=5)
    table.show(pd.DataFrame({"number": range(12)}))
    table.select(11)
    assert table._grid.page == 3
    table._grid.sorters = [{"field": "number", "dir": "desc"}]
    table.select(10)
    assert table._grid.page == 1


def test_a_table_outlives_the_column_that_it_was_sorted_by():
    table = Table("rows.csv")
    table.show(pd.DataFrame({"old": [1, 2]}))
    table._grid.sorters = [{"field": "old", "dir": "desc"}]
    table.show(pd.DataFrame({"new": [3, 4]}))
    assert list(table._grid.current_view["new"]) == [3, 4]


def test_a_shorter_table_does_not_open_on_a_page_that_it_lacks():
    table = Table("rows.csv", rows=5)
    table.show(pd.DataFrame({"number": range(12)}))
    table._grid.page = 3
    table.show(pd.DataFrame({"number": range(7)}))
    assert list(table._grid.get_root().source.data["number"]) == [5, 6]


def test_a_name_in_panel_s_marks_for_a_script_stays_text():
    table = Table("rows.csv")
    table.show(pd.DataFrame({"--x_x--0_0--alert(1)--x_x--0_0--": [1]}))
    (column,) = table._grid.get_root().configuration["columns"]
    assert "alert(1)" in column["field"]
    assert not re.match("--x_x", column["field"])
