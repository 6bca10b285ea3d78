from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rotable.histories.dates import NO_DATE, read_dates, read_heading
from rotable.histories.times import days_and_times

DAY = date(2024, 3, 25).toordinal()


def only_day(cell):
    """The one day that it can be, with the year last if it has two digits."""
    [cell], [time] = days_and_times([cell])
    [day] = {day for day in read_dates([cell])[0, :2] if day > 0}
    return day + time


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-03-25", "2024/3/25", "2024.03.25", "20240325", "25032024", "25.03.2024", "25. 3. 2024", "25/3/24"),
        *("3/25/2024", "03-25-24", "25-Mar-24", "25MAR2024", "25 March 2024", "March 25th, 2024", "2024-Mar-25"),
        *("Mon, 25 Mar 2024", "Monday 25 March 2024", "25. März 2024", "25 mars 2024", "25 de marzo de 2024"),
        *(
            "25 mrt 2024",
            "2024年3月25日",
            "２０２４－０３－２５",
            "45376",
            " 2024-03-25 ",
            "'25.03.2024",
            "2024-03-25 00:00:00",
        ),
        *(45376, 45376.0, 20240325, 20240325.0, date(2024, 3, 25), pd.Timestamp("2024-03-25"), 1711324800),
    ],
)
def test_a_day_in_every_spelling(cell):
    assert only_day(cell) == DAY


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-03-25T18:00:00Z", "2024-03-25T18:00:00.000+02:00", "3/25/2024 6:00 PM", "25.03.2024 18:00"),
        *("25MAR2024:18:00:00", "Mon Mar 25 18:00:00 CET 2024", "2024-03-25-18.00.00.000000", "20240325T180000"),
        *("25-MAR-24 06.00.00.000000 PM", "3/25/24 6:00:00 p.m.", "45376,75", 45376.75, datetime(2024, 3, 25, 18)),
    ],
)
def test_with_a_time_of_day(cell):
    assert only_day(cell) == pytest.approx(DAY + 0.75, abs=1e-6)


@pytest.mark.parametrize(
    "cell", ["2024-03", "03/2024", "202403", "MAR24", "Mar-24", "March 2024", "2024M03", "2024 Mar"]
)
def test_a_month(cell):
    assert read_heading(cell) == (*[date(2024, 3, 1).toordinal()] * 3, 1)


def test_quarters_years_and_the_last_century():
    assert read_heading("Q2 2024") == read_heading("2024-Q2") == (*[date(2024, 4, 1).toordinal()] * 3, 3)
    assert read_heading(2024.0).months == 12
    assert read_heading("JAN96").day_first == date(1996, 1, 1).toordinal()


@pytest.mark.parametrize("cell", [None, "", "-", "00.00.0000", "00000000", "31.12.9999", "n/a", date(1900, 1, 1)])
def test_what_systems_write_for_no_date(cell):
    assert read_dates([cell])[0, 0] == NO_DATE


@pytest.mark.parametrize(
    "cell", ["31.02.2024", "2024-13-01", "soon", "19000", 7, "25/03", "12:30", "Mar 5", "1e400", True]
)
def test_what_is_no_date(cell):
    assert np.isnan(read_dates([cell])[0, :3]).all()


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.integers(0, 25_000 * 1440), st.sampled_from(["%Y-%m-%d %H:%M", "%d %b %Y %I:%M %p", "%A, %B %d, %Y %H:%M"]))
def test_any_moment_comes_back(minutes, spelling):
    moment = datetime(1975, 1, 1) + timedelta(minutes=minutes)
    assert only_day(moment.strftime(spelling)) == pytest.approx(date(1975, 1, 1).toordinal() + minutes / 1440, abs=1e-6)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.text("0123456789/.-: TQmar,²٣", max_size=24))
def test_no_text_gives_a_day_outside_the_calendar(text):
    days = read_dates(days_and_times([text])[0])[0, :3]
    assert ((days == NO_DATE) | np.isnan(days) | (days > 700_000) & (days < 770_000)).all()
