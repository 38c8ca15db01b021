"""The default lab test and an outdoor year, here or in pvdeg. Prints CPU seconds and the last active share."""

import json
import sys
import time
import warnings
from pathlib import Path

import pvlib
from peers import cpu_seconds

CELL = {"tau_0": 115, "tau_deg": 55, "wafer_thickness": 180, "s_rear": 46, "na_0": 100, "nb_0": 0, "nc_0": 0}
weather, site = pvlib.iotools.read_tmy3(
    Path(pvlib.__file__).parent / "data" / "723170TYA.CSV", coerce_year=1990
)
weather = weather[["ghi", "dni", "dhi", "temp_air", "wind_speed"]]


def once(job):
    start = time.process_time()
    outcome = job()
    return time.process_time() - start, float(outcome["NB"].iloc[-1])


def here():
    import flowgraph

    lab, outdoor = flowgraph.load("letid-iec-63342"), flowgraph.load("letid-outdoor").with_years([1, 1])
    place = {
        "latitude": site["latitude"],
        "longitude": site["longitude"],
        "altitude": f"{site['altitude']} m",
    }
    jobs = {
        "lab": lambda: lab.run().table("states"),
        # The weather is given anew each time, so that nothing of the pvlib step is remembered.
        "outdoor": lambda: outdoor.with_weather(weather, **place).run().table("states"),
    }
    return {name: (cpu_seconds(job, 10), once(job)[1]) for name, job in jobs.items()}


def in_pvdeg():
    from pvdeg import letid

    warnings.simplefilter("ignore")
    module = pvlib.pvsystem.retrieve_sam("CECMod")["Jinko_Solar_Co___Ltd_JKM260P_60"]
    place = {**site, "tz": site["TZ"]}
    return {
        "lab": once(
            lambda: letid.calc_letid_lab(**CELL, injection=0.1, temperature=75, mechanism_params="D037")
        ),
        "outdoor": once(
            lambda: letid.calc_letid_outdoors(
                **CELL, weather_df=weather, meta=place, mechanism_params="D037", module_parameters=module
            )
        ),
    }


if __name__ == "__main__":
    print(json.dumps(in_pvdeg() if sys.argv[1] == "pvdeg" else here()))
