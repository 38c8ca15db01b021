from pathlib import Path

import numpy as np
import pvlib
import pytest
from helpers import refused

from processes.weather import read_weather

TMY3 = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"


@pytest.fixture(scope="module")
def typical():
    return read_weather(TMY3, "letid")


def rows(weather):
    middles = weather.frame.index - np.timedelta64(30, "m")
    return zip(middles, weather.frame.itertuples(index=False), strict=True)


def nsrdb(weather):
    head = "Source,Latitude,Longitude,Time Zone,Elevation\nNSRDB,36.1,-79.95,-5,273\n"
    head += "Year,Month,Day,Hour,Minute,GHI,DNI,DHI,Temperature,Wind Speed\n"
    return head + "".join(
        f"{2000 + t.month},{t:%m,%d,%H},30,{','.join(map(str, row))}\n" for t, row in rows(weather)
    )


def epw(weather):
    lines = ["LOCATION,Greensboro,NC,USA,TMY3,723170,36.1,-79.95,-5,273", *["COMMENTS,none"] * 7]
    for t, row in rows(weather):
        cells = [0] * 35
        cells[:4], cells[6], cells[13:16], cells[21] = (
            (2002 + t.month, t.month, t.day, t.hour + 1),
            row[3],
            row[:3],
            row[4],
        )
        lines.append(",".join(map(str, cells)))
    return "\n".join(lines)


@pytest.mark.parametrize("write", [nsrdb, epw])
def test_every_format_gives_the_same_light(typical, tmp_path, write):
    (tmp_path / "weather").write_text(write(typical), "utf-8-sig", newline="\r\n")
    np.testing.assert_allclose(
        read_weather(tmp_path / "weather", "letid").on_plane(30, 180), typical.on_plane(30, 180)
    )


def test_a_flat_plane_receives_the_global_irradiance(typical):
    assert typical.on_plane(0, 180)[0].sum() == pytest.approx(typical.frame.ghi.sum(), rel=0.01)


def test_faults_name_their_row(typical, tmp_path):
    lines, file = nsrdb(typical).splitlines(), tmp_path / "site.csv"
    for edited, words in (
        ([*lines[:9], lines[9].replace(",30,0.0,", ",30,-9999,"), *lines[10:]], ("row 10", "ghi")),
        ([*lines[:9], *lines[10:]], ("row 10", "does not follow")),
        (lines[2:], ("not a weather file",)),
    ):
        file.write_text("\n".join(edited))
        refused(lambda: read_weather(file, "letid"), "site.csv", *words)
