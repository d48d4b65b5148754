// The diagram of each gate from those of its inputs, by any manager M with both, either and differ.
#pragma once

#include "manager.hpp"

namespace upstate {

constexpr size_t FIRST_COLLECTION = 1 << 21;  // nodes, below which garbage does no harm

// `more` where f holds and `less` elsewhere, given that `less` implies `more`.
template <class M>
Edge choose(M& m, Edge f, Edge more, Edge less) {
    if constexpr (std::is_same_v<M, Manager>) {
        const u32 top = m.level(f);
        auto [low, high] = m.cofactors(f, top);
        if (std::max(low, high) == DOWN && top < std::min(m.level(more), m.level(less)))
            return m.node(top, low == UP ? more : less, high == UP ? more : less);
    }
    return m.either(less, m.both(f, more));
}

// row[j] is "at least j of the inputs so far"; only the j that can still reach k are kept up.
template <class M>
Edge at_least(M& m, u32 k, const std::vector<Edge>& inputs) {
    std::vector<Edge> row(k + 1, DOWN);
    row[0] = UP;
    for (u32 n = u32(inputs.size()), seen = 1; seen <= n; ++seen)
        for (u32 j = std::min(k, seen); j > 0 && j + n >= k + seen; --j)
            row[j] = choose(m, inputs[seen - 1], row[j - 1], row[j]);
    return row[k];
}

template <class M>
Edge combine(M& m, Gates::Op op, u32 k, std::vector<Edge>& inputs) {
    // From the deepest top variable upwards, each step adds to the top of the result.
    std::stable_sort(inputs.begin(), inputs.end(),
                     [&](Edge f, Edge g) { return m.level(f) > m.level(g); });
    if (op == Gates::NOT) return inputs[0] ^ 1;
    if (op == Gates::ATLEAST) return at_least(m, k, inputs);
    Edge result = op == Gates::AND ? UP : DOWN;
    for (Edge f : inputs)
        result = op == Gates::AND  ? m.both(result, f)
                 : op == Gates::OR ? m.either(result, f)
                                   : m.differ(result, f);
    return result;
}

// For each node, the last gate that needs it.
inline std::vector<u32> last_uses(const Gates& gates) {
    std::vector<u32> last_use(gates.nodes);
    for (u32 gate = gates.variables; gate < gates.nodes; ++gate)
        for (u32 input : gates.inputs(gate)) last_use[input] = gate;
    return last_use;
}

// Those of the gates before `end`, with the variables in `order`. What is not needed is dropped.
template <class M>
std::vector<Edge> build_until(M& m, const Gates& gates, const u32* order, u32 end) {
    std::vector<Edge> value(gates.nodes, UP), inputs;
    for (u32 level = 0; level < gates.variables; ++level)
        value[order[level]] = m.node(level, DOWN, UP);
    const std::vector<u32> last_use = last_uses(gates);
    size_t collect_at = FIRST_COLLECTION;
    for (u32 gate = gates.variables; gate < end; ++gate) {
        inputs.clear();
        for (u32 input : gates.inputs(gate)) inputs.push_back(value[input]);
        value[gate] = combine(m, gates.op(gate), gates.k(gate), inputs);
        for (u32 input : gates.inputs(gate))
            if (last_use[input] == gate) value[input] = UP;
        if (m.size() > collect_at && gate + 1 < gates.nodes) {
            m.collect(value);
            collect_at = std::max(collect_at, 3 * m.size());
        }
    }
    return value;
}

// That of the last gate.
template <class M>
Edge build_gates(M& m, const Gates& gates, const u32* order) {
    return build_until(m, gates, order, gates.nodes).back();
}

}  // namespace upstate
