"""A cohort stock of 200 years and 200 products, each with its own Weibull curve, here or in flodym.

Prints the CPU seconds to get stock and outflow from the inputs, and the total outflow.
"""

import json
import sys
from collections.abc import Callable

import numpy as np
from peers import cpu_seconds

YEARS, PRODUCTS = list(range(1900, 2100)), [f"product {number}" for number in range(200)]
RANDOM = np.random.default_rng(0)
INFLOW = RANDOM.uniform(50, 100, (len(YEARS), len(PRODUCTS)))
SHAPE, SCALE = RANDOM.uniform(2, 6, len(PRODUCTS)), RANDOM.uniform(15, 40, len(PRODUCTS))


def with_flodym() -> Callable[[], float]:
    import flodym

    time = flodym.Dimension(name="time", letter="t", items=YEARS, dtype=int)
    dims = flodym.DimensionSet(dim_list=[time, flodym.Dimension(name="product", letter="p", items=PRODUCTS)])
    shape, scale = (flodym.FlodymArray(dims=dims["p",], values=values) for values in (SHAPE, SCALE))

    def job() -> float:
        # inflow_at="end" makes a cohort whole in its first year, as ours is.
        life = flodym.WeibullLifetime(dims=dims, weibull_shape=shape, weibull_scale=scale, inflow_at="end")
        stock = flodym.InflowDrivenDSM(dims=dims, lifetime_model=life)
        stock.inflow.values[...] = INFLOW
        stock.compute()
        return float(stock.outflow.values.sum())

    return job


def with_flowgraph() -> Callable[[], float]:
    from flowgraph import CohortStock, Graph, Series, Sink, Source, Study, Substance

    goods = Substance("goods", "t")
    nodes = [
        Source("made", goods, "0 t"),
        CohortStock("use", goods, shape=1, scale="1 yr"),
        Sink("waste", goods),
    ]
    values = {
        "made_amount": {
            name: Series(zip(YEARS, INFLOW[:, i], strict=True), "t") for i, name in enumerate(PRODUCTS)
        },
        "use_shape": dict(zip(PRODUCTS, SHAPE, strict=True)),
        "use_scale": {name: f"{scale} yr" for name, scale in zip(PRODUCTS, SCALE, strict=True)},
    }
    study = Study(
        Graph(nodes, [("made", "use"), ("use", "waste")]), years=YEARS, materials=PRODUCTS, values=values
    )
    return lambda: float(study.run().summary["waste"].magnitude)


if __name__ == "__main__":
    work = with_flodym() if sys.argv[1] == "flodym" else with_flowgraph()
    print(json.dumps({"seconds": cpu_seconds(work, 7), "outflow": work()}))
