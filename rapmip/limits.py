"""The stated limits on input and on memory. `docs/limits.md` lists them for users."""

from fractions import Fraction

FILE_BYTES = 32 * 2**20
FILE_VALUES = 5_000_000  # keys, values, lists and mappings; each may take 400 bytes
NESTING = 100
ALIAS_VALUES = 1_000_000  # values that all the aliases of a file may stand for
COUNT = 100_000  # units of one component, and any count that a file states
CONTINUOUS_COUNT = 200  # units of a component whose reliability is a decision
RESOURCES = 1_000
NAME_CHARACTERS = 1_000
DIGITS = 50
EXPONENT = 100  # a resource, time or rate lies between 1e-100 and 1e100
PROBABILITY_EXPONENT = 300
TARGET_EXPONENT = 324  # any float that a result reports can be a target
EXPRESSION_CHARACTERS = 100_000
EXPRESSION_NODES = 20_000
CONSTRAINTS = 1_000
CONSTRAINT_CHARACTERS = 1_000_000  # of all constraints together
CONSTRAINT_FACTORS = 2_000_000  # constraints times components, or times items
DIAGRAM_NODES = 200_000
SWEEP_POINTS = 100_000
SHEET_CELLS = 2_000_000  # cells of a parts list
DESIGNS = 1_000  # what --top and --all-optima may return

SHAPE = 1_000  # of a Weibull or gamma lifetime
GAMMA_LEAST_SHAPE = Fraction(1, 100)
# On standby, the series for Weibull lifetimes grows long past these.
WEIBULL_LEAST_SHAPE = Fraction(1, 4)
WEIBULL_LIVES = 50  # mission_time / scale
WEIBULL_HAZARD = 300  # (mission_time / scale)^shape
MIXED_STANDBY_HAZARD = 1_000  # failure rate times mission_time
SUPPLY_LEVELS = 100_000  # sums of one subsystem's capacities below its demand
LOAD_LEVELS = 50  # different levels of a load profile

ITEMS = 5_000_000  # items of all subsystems together
CONFIGURATIONS = 300_000  # of a Pyomo model, which needs about 1 kB and 30 microseconds for each
TABLE_CELLS = 20_000_000  # numbers in one working table of a search
MEMORY_BYTES = 2 * 2**30
