"""The variable neighbourhood search of Hoogervorst, Dollevoet, Maróti and Huisman (2021)."""

import numpy as np

from reblock.research.rolling_stock.vns.adjusted_path import AdjustedPath
from reblock.research.rolling_stock.vns.composition_change import CompositionChange
from reblock.research.rolling_stock.vns.descent import Descent
from reblock.research.rolling_stock.vns.graphs import Graphs
from reblock.research.rolling_stock.vns.layout import Layout
from reblock.research.rolling_stock.vns.neighbourhood import Step, assess
from reblock.research.rolling_stock.vns.two_opt_duty import TwoOptDuty
from reblock.research.rolling_stock.vns.two_opt_turning import TwoOptTurning
from reblock.solvers.rolling_stock.hold import carry_on
from reblock.solvers.rolling_stock.pricing import price
from reblock.solvers.rolling_stock.problem import RollingStockProblem, Station, Trip, Unit, UnitType
from reblock.solvers.rolling_stock.solution import Circulation, Outcome
from reblock.solvers.rolling_stock.table import Table
from reblock.solvers.run import Limits, SearchRun, UnsupportedProblemError


def warm_up() -> None:
    table = Table(
        RollingStockProblem(
            unit_types=(UnitType(id="type", family="family", carriages=1, length_meters=1, seats=1),),
            units=(Unit(id="unit", type="type", station="yard"),),
            stations=(Station(id="yard"),),
            trips=(Trip(id="trip", origin="yard", destination="yard", departure=0, arrival=1, distance_meters=1),),
        )
    )
    search(table, carry_on(table), SearchRun(Limits(seconds=np.inf, work=1)))


def search(table: Table, start: Circulation, run: SearchRun) -> Outcome:
    """Goes on until a limit is reached. A round of work is one descent, with the shake before it."""
    if table.unplaced.any():
        raise UnsupportedProblemError("vns can't place units that have no station")
    if table.pair_costs.any():
        raise UnsupportedProblemError("vns can't model costs on pairs of cancellations")
    if run.over or table.frozen.all() or not table.problem.unit_types:
        return Outcome(start)
    layout, random = Layout(table), np.random.default_rng(abs(run.limits.seed))
    first = assess(layout, layout.state(start))
    if first.cost == np.inf:
        raise UnsupportedProblemError("vns needs a valid circulation to start from")
    graphs = Graphs(layout, first.state)
    path = AdjustedPath(layout, graphs, run, random)
    descents: dict[str, Step] = {"two_opt_duty": TwoOptDuty(layout).improve, "adjusted_path": path.improve}
    shakes: dict[str, Step] = {
        "shake_adjusted_path": path.shake,
        "shake_composition_change": CompositionChange(layout, graphs, random).shake,
    }
    if layout.turnings:
        turning = TwoOptTurning(layout, run, random)
        descents["two_opt_turning"], shakes["shake_two_opt_turning"] = turning.improve, turning.shake
    driver = Descent(first, descents, shakes, run, frozen_cost=price(table, start).total - first.cost)
    run.built()
    driver.search()
    return Outcome(layout.circulation(driver.best.state), statistics=driver.statistics)
