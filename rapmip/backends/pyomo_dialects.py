"""What rapmip knows of each solver that Pyomo drives: its settings, its options and its faults."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from rapmip.backends.options import HIGHS_OPTIONS, SCIP_OPTIONS, OptionRules


@dataclass(frozen=True)
class Dialect:
    """One solver's names and habits. Without one, a solver's designs are only `feasible`."""

    install: str  # the command that installs it
    exact: Mapping[str, object]  # the settings that make "optimal" mean it
    options: OptionRules
    threads: str | None  # the name of its option for the number of threads
    seconds: str  # the name of its time limit
    seconds_aliases: str = ""  # other names for that, as patterns of `OptionRules`
    whole_seconds: bool = False
    nonlinear: bool = False
    pruning: float = 0.0  # a relative gap that no option closes
    blur: float = 0.0  # the share of the largest cost that continuous variables hide from it
    largest: float = math.inf  # the coefficient up to which its tolerances agree with each other
    interface: str | None = None  # tried first when the user gives the plain name


_CBC = Dialect(
    install="apt install coinor-cbc, or conda install -c conda-forge coincbc",
    exact={
        "ratioGap": 0,
        "allowableGap": 0,
        "increment": 0,
        "integerTolerance": 1e-9,
        "timeMode": "elapsed",
        "preprocess": "off",  # it loses the optimum of some small integer programs
    },
    options=OptionRules(
        harmless="""
            randomS(eed) randomC(bcSeed) thread(s) log(Level) slog(Level) timeM(ode)=elapsed
            sec(onds) maxN(odes) maxSo(lutions) node(Strategy) strong(Branching)
            trust(PseudoCosts) cost(Strategy) passC(uts) passT(reeCuts) cutD(epth)
            cuts(OnOff) clique(Cuts) flow(CoverCuts) gomory(Cuts) knapsack(Cuts) probing(Cuts)
            mixed(IntegerRoundingCuts) two(MirCuts) zero(HalfCuts)
            heur(isticsOnOff) feas(ibilityPump) passF(easibilityPump) greedy(Heuristic)
            round(ingHeuristic) combine(Solutions) proximity(Search) Rins Rens Dins Diving*
            presolve preprocess=off inc(rement)=0 integerT(olerance)=1e-9
        """,
        gaps="ratio(Gap) allow(ableGap)",
    ),
    threads="threads",
    seconds="seconds",
    seconds_aliases="sec(onds)",
    largest=1.0,
)

_GLPK = Dialect(
    install="apt install glpk-utils, or conda install -c conda-forge glpk",
    exact={"mipgap": 0},
    options=OptionRules(
        harmless="""
            seed log tmlim memlim first last mostf drtom pcost dfs bfs bestp bestb
            fpump cuts gomory mir cover clique primal dual steep nosteep std adv bib
            simplex scale presol nopresol intopt min
        """,
        gaps="mipgap",
    ),
    threads=None,
    seconds="tmlim",
    whole_seconds=True,
    pruning=1e-7,
    blur=1e-8,
)

_GUROBI = Dialect(
    install="pip install gurobipy",
    exact={"MIPGap": 0, "MIPGapAbs": 0, "IntFeasTol": 1e-9},
    options=OptionRules(
        harmless="""
            Seed Threads ConcurrentMIP OutputFlag LogFile LogToConsole DisplayInterval
            TimeLimit WorkLimit NodeLimit IterationLimit SolutionLimit SoftMemLimit
            BestObjStop BestBdStop NodefileStart NodefileDir MIPFocus Method NodeMethod VarBranch
            BranchDir Heuristics RINS NoRelHeur* ImproveStart* Cuts *Cuts CutPasses Presolve
            Symmetry NumericFocus IntegralityFocus IntFeasTol=1e-9
        """,
        gaps="MIPGap MIPGapAbs",
    ),
    threads="Threads",
    seconds="TimeLimit",
    interface="gurobi_direct",
)

_CPLEX = Dialect(
    install="pip install cplex",
    exact={
        "mip_tolerances_mipgap": 0,
        "mip_tolerances_absmipgap": 0,
        "mip_tolerances_integrality": 0,
    },
    options=OptionRules(
        harmless="""
            randomseed threads parallel clocktype *_display mip_interval workmem workdir
            timelimit dettimelimit mip_limits_nodes mip_limits_solutions mip_limits_treememory
            emphasis_* lpmethod mip_strategy_* mip_cuts_* preprocessing_presolve
            preprocessing_symmetry mip_tolerances_integrality=0
        """,
        gaps="mipgap mip_tolerances_mipgap mip_tolerances_absmipgap",
    ),
    threads="threads",
    seconds="timelimit",
    interface="cplex_direct",
)

_XPRESS = Dialect(
    install="pip install xpress",
    exact={"miprelstop": 0, "mipabsstop": 0, "miprelcutoff": 0, "mipaddcutoff": 0},
    options=OptionRules(
        harmless="""
            randomseed threads mipthreads outputlog miplog lplog timelimit soltimelimit maxnode
            maxmipsol defaultalg nodeselection varselection backtrack branchchoice heuremphasis
            heursearcheffort cutstrategy covercuts gomcuts treecovercuts treegomcuts presolve=0
            presolve=1 symmetry miprelcutoff=0 mipaddcutoff=0
        """,
        gaps="mipgap miprelstop mipabsstop",
    ),
    threads="threads",
    seconds="timelimit",
    interface="xpress_direct",
)

_HIGHS = Dialect(
    install="pip install highspy",
    exact={"mip_rel_gap": 0, "mip_abs_gap": 0},
    options=HIGHS_OPTIONS,
    threads=None,
    seconds="time_limit",
)

_SCIP = Dialect(
    install='pip install "pyscipopt>=6" "pyomo>=6.10.1"',
    exact={"limits/gap": 0, "limits/absgap": 0},
    options=SCIP_OPTIONS,
    threads="lp/threads",
    seconds="limits/time",
    nonlinear=True,
    interface="scip_direct",
)

DIALECTS = {
    "cbc": _CBC,
    "glpk": _GLPK,
    "gurobi": _GUROBI,
    "cplex": _CPLEX,
    "xpress": _XPRESS,
    "highs": _HIGHS,
    "scip": _SCIP,
}


def dialect_of(name: str) -> Dialect | None:
    """A solver's dialect, also under such names as `gurobi_persistent` and `appsi_highs`."""
    for word in name.split("_"):
        if word in DIALECTS:
            return DIALECTS[word]
    return None
