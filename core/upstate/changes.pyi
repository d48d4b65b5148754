from upstate_analysis.changes import Change as Change
from upstate_analysis.changes import boolean as boolean
from upstate_analysis.changes import direct as direct
from upstate_analysis.changes import exactly as exactly
from upstate_analysis.changes import inverse as inverse
from upstate_analysis.changes import type_i as type_i
from upstate_analysis.changes import type_ii as type_ii
from upstate_analysis.changes import type_iii as type_iii
