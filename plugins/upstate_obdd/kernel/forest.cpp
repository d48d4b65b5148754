// The diagrams of several functions in one table, and the probabilities that they are down.
#include <array>
#include <limits>

#include "gates.hpp"

namespace upstate {
namespace {

constexpr size_t LANES = 4;  // cases at a time
constexpr double WORK_A_NODE = 0.01;

}  // namespace

// Those of the inputs of the last gate, whose edges go into `roots`.
NodeStore::Columns build_forest(const Gates::Arrays& arrays, In<u32> order, InOut<u32> roots,
                                nb::handle spend) {
    WithoutGil unlocked;
    const Gates gates(u32(order.size()), arrays);
    Meter meter(spend, 0.06);
    Manager m(meter, gates.variables);
    const std::vector<Edge> value = build_until(m, gates, order.data(), gates.nodes - 1);
    std::vector<Edge> tops;
    for (u32 input : gates.inputs(gates.nodes - 1)) tops.push_back(value[input]);
    NodeStore::Columns columns = m.finish(tops);
    std::copy(tops.begin(), tops.end(), roots.data());
    return columns;
}

// Fills out[top, case] from p[level, state, case].
void forest_failures(In<u32> level, In<u32> low, In<u32> high, In<u32> roots, In<double> p,
                     InOut<double> out, nb::handle spend) {
    WithoutGil unlocked;
    Meter meter(spend, WORK_A_NODE);
    using Lanes = std::array<double, LANES>;
    const size_t nodes = level.size(), cases = out.shape(1);
    meter.need(2 * nodes * sizeof(Lanes));
    Table<Lanes> value(2 * nodes), given(2 * p.shape(0));
    value[UP].fill(0);
    value[DOWN].fill(1);
    for (size_t start = 0; start < cases; start += LANES, meter.step(nodes)) {
        const size_t width = std::min(LANES, cases - start);
        for (size_t row = 0; row < given.size(); ++row)
            std::copy_n(p.data() + row * cases + start, width, given[row].begin());
        for (size_t node = 1; node < nodes; ++node) {
            const Lanes &down = given[2 * level.data()[node]],
                        &up = given[2 * level.data()[node] + 1];
            for (Edge negated : {0, 1}) {
                const Lanes a = value[low.data()[node] ^ negated];
                const Lanes b = value[high.data()[node] ^ negated];
                for (size_t c = 0; c < LANES; ++c)
                    value[2 * node + negated][c] = down[c] * a[c] + up[c] * b[c];
            }
        }
        for (size_t top = 0; top < roots.size(); ++top)
            std::copy_n(value[roots.data()[top]].begin(), width, out.data() + top * cases + start);
    }
}

// Fills out[0, level] with the slopes of the weighted sum, and out[1, level] with their errors.
// They are differences, so they are taken in the widest floats that there are.
void forest_slopes(In<u32> level, In<u32> low, In<u32> high, In<u32> roots, In<double> p,
                   In<double> weights, InOut<double> out, nb::handle spend) {
    WithoutGil unlocked;
    using Wide = long double;
    Meter meter(spend, 4 * WORK_A_NODE);
    const size_t edges = 2 * level.size(), levels = p.shape(0);
    meter.need(2 * edges * sizeof(Wide));
    std::vector<Wide> down(levels), up(levels), slope(levels), size(levels);
    for (size_t l = 0; l < levels; ++l) {
        const double q = p.data()[2 * l], r = p.data()[2 * l + 1];
        down[l] = q < r ? Wide(q) : 1 - Wide(r);
        up[l] = q < r ? 1 - Wide(q) : Wide(r);
    }
    Table<Wide> value(edges), reach(edges);
    auto below = [&](Edge e) {
        return std::tuple(level.data()[e >> 1], low.data()[e >> 1] ^ (e & 1),
                          high.data()[e >> 1] ^ (e & 1));
    };
    value[DOWN] = 1;
    for (Edge e = 2; e < edges; ++e) {
        const auto [l, a, b] = below(e);
        value[e] = down[l] * value[a] + up[l] * value[b];
    }
    for (size_t top = 0; top < roots.size(); ++top) reach[roots.data()[top]] += weights.data()[top];
    for (Edge e = Edge(edges); e-- > 2;) {
        if (!reach[e]) continue;
        auto [l, a, b] = below(e);
        reach[a] += reach[e] * down[l];
        reach[b] += reach[e] * up[l];
        if (value[a] + value[b] > 1) std::tie(a, b) = std::pair(b ^ 1, a ^ 1);  // the smaller pair
        slope[l] += reach[e] * (value[a] - value[b]);
        size[l] += reach[e] * (value[a] + value[b]);
    }
    meter.step(level.size());
    for (size_t l = 0; l < levels; ++l) {
        out.data()[l] = double(slope[l]);
        out.data()[levels + l] = double(16 * std::numeric_limits<Wide>::epsilon() * size[l]);
    }
}

}  // namespace upstate
