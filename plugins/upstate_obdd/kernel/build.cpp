// The OBDD of a structure under one variable order, gate by gate.
#include "gates.hpp"

namespace upstate {

NodeStore::Columns build(const Gates::Arrays& arrays, In<u32> order, nb::handle spend) {
    WithoutGil unlocked;
    const Gates gates(u32(order.size()), arrays);
    Meter meter(spend, 0.06);
    Manager m(meter, gates.variables);
    return m.finish(build_gates(m, gates, order.data()));
}

}  // namespace upstate
