// The OBDD of a structure under one variable order, gate by gate.
#include "manager.hpp"

namespace upstate {
namespace {

// `more` where f holds and `less` elsewhere, given that `less` implies `more`.
Edge choose(Manager& m, Edge f, Edge more, Edge less) {
    u32 top = m.level(f);
    auto [low, high] = m.cofactors(f, top);
    if (std::max(low, high) == DOWN && top < std::min(m.level(more), m.level(less)))
        return m.node(top, low == UP ? more : less, high == UP ? more : less);
    return m.either(less, m.both(f, more));
}

// row[j] is "at least j of the inputs so far"; only the j that can still reach k are kept up.
Edge at_least(Manager& m, u32 k, const std::vector<Edge>& inputs) {
    std::vector<Edge> row(k + 1, DOWN);
    row[0] = UP;
    for (u32 n = u32(inputs.size()), seen = 1; seen <= n; ++seen)
        for (u32 j = std::min(k, seen); j > 0 && j + n >= k + seen; --j)
            row[j] = choose(m, inputs[seen - 1], row[j - 1], row[j]);
    return row[k];
}

Edge combine(Manager& m, Gates::Op op, u32 k, const std::vector<Edge>& inputs) {
    if (op == Gates::NOT) return inputs[0] ^ 1;
    if (op == Gates::ATLEAST) return at_least(m, k, inputs);
    Edge result = op == Gates::AND ? UP : DOWN;
    for (Edge f : inputs)
        result = op == Gates::AND  ? m.both(result, f)
                 : op == Gates::OR ? m.either(result, f)
                                   : m.differ(result, f);
    return result;
}

}  // namespace

NodeStore::Columns build(const Gates::Arrays& arrays, In<u32> order, nb::handle spend) {
    WithoutGil unlocked;
    const Gates gates(u32(order.size()), arrays);
    Meter meter(spend, 0.06);
    Manager m(meter, gates.variables);

    std::vector<Edge> value(gates.nodes, UP), inputs;
    for (u32 level = 0; level < gates.variables; ++level)
        value[order.data()[level]] = m.node(level, DOWN, UP);
    std::vector<u32> last_use(gates.nodes);
    for (u32 gate = gates.variables; gate < gates.nodes; ++gate)
        for (u32 input : gates.inputs(gate)) last_use[input] = gate;

    size_t collect_at = 1 << 21;
    for (u32 gate = gates.variables; gate < gates.nodes; ++gate) {
        inputs.clear();
        for (u32 input : gates.inputs(gate)) inputs.push_back(value[input]);
        // From the deepest top variable upwards, each step adds to the top of the result.
        std::stable_sort(inputs.begin(), inputs.end(),
                         [&](Edge f, Edge g) { return m.level(f) > m.level(g); });
        value[gate] = combine(m, gates.op(gate), gates.k(gate), inputs);
        for (u32 input : gates.inputs(gate))
            if (last_use[input] == gate) value[input] = UP;
        if (m.size() > collect_at && gate + 1 < gates.nodes) {
            m.collect(value);
            collect_at = std::max(collect_at, 3 * m.size());
        }
    }
    return m.finish(value.back());
}

}  // namespace upstate
