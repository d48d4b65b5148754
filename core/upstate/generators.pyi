from upstate_testing.generators import block_design as block_design
from upstate_testing.generators import fault_tree as fault_tree
from upstate_testing.generators import grid as grid
from upstate_testing.generators import min_max as min_max
from upstate_testing.generators import series_parallel as series_parallel
