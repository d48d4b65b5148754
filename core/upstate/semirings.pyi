from upstate_toolkit.structures.semirings import MOST_RELIABLE as MOST_RELIABLE
from upstate_toolkit.structures.semirings import REACHABLE as REACHABLE
from upstate_toolkit.structures.semirings import SHORTEST as SHORTEST
from upstate_toolkit.structures.semirings import WALKS as WALKS
from upstate_toolkit.structures.semirings import WIDEST as WIDEST
from upstate_toolkit.structures.semirings import Semiring as Semiring
