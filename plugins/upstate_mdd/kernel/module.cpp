// Operations on multi-valued diagrams, their probabilities, and the bindings.
#include <nanobind/stl/vector.h>

#include <map>

#include "store.hpp"

namespace upstate {
namespace {

using Edges = std::vector<u32>;
enum Op : u32 { MIN, MAX, SUM, CASE, CALL };

// The result of an operation where that needs no further descent, and otherwise NO_LEVEL.
u32 shortcut(Op op, const Edges& f, nb::handle function) {
    if (op == CASE) {
        if (is_terminal(f[0]) && f[0] - TERMINAL + 1 >= f.size()) throw nb::value_error("a case is missing");
        return is_terminal(f[0]) ? f[f[0] - TERMINAL + 1] : NO_LEVEL;
    }
    if (op != CALL && (f[0] == TERMINAL || f[1] == TERMINAL)) return op == MIN ? TERMINAL : f[0] ^ f[1] ^ TERMINAL;
    if (op <= MAX && f[0] == f[1]) return f[0];
    if (!std::all_of(f.begin(), f.end(), is_terminal)) return NO_LEVEL;
    if (op <= MAX) return op == MIN ? std::min(f[0], f[1]) : std::max(f[0], f[1]);
    if (op == SUM) return f[0] + f[1] - TERMINAL;
    Edges values;
    for (u32 edge : f) values.push_back(edge - TERMINAL);
    nb::gil_scoped_acquire gil;
    return TERMINAL + nb::cast<u32>(function(values));
}

// Mrena's extended apply, a level at a time. At `held_level`, operand i is taken in state held[i]:
// that gives cofactors, and with two copies of one diagram, every derivative (his section 4.5.2).
// MIN and MAX take `best`, a value that no operand exceeds.
u32 apply(Store& store, u32 code, Edges operands, u32 best, u32 held_level, Edges held, nb::handle function,
          nb::handle spend) {
    WithoutGil unlocked;
    Meter meter(spend, 0.04);
    const Op op = Op(code);
    const u32 arity = u32(operands.size());
    struct Layer {
        explicit Layer(u32 arity) : tasks(arity) {}
        Rows tasks;
        Table<u64> children;  // an edge, or the level and the number of a task
        Table<u32> results;
    };
    std::map<u32, Layer> layers;
    auto last = layers.end();  // the next layer wanted is mostly the one before
    Rows leaves(arity);
    Edges answers;
    size_t scratch = 0;

    auto request = [&](Edges& f) -> u64 {
        u32 top = NO_LEVEL;
        for (u32 i = 0; i < arity; ++i) {
            if (!held.empty()) f[i] = store.child(f[i], held_level, held[i]);
            top = std::min(top, store.level(f[i]));
        }
        if (op <= MAX && std::max(f[0], f[1]) == TERMINAL + best) return op == MIN ? std::min(f[0], f[1]) : TERMINAL + best;
        if (op != CALL)
            if (u32 known = shortcut(op, f, function); known != NO_LEVEL) return known;
        if (op <= SUM)
            if (auto& memo = store.memo(op, f[0], f[1]); memo.op == op && memo.f == f[0] && memo.g == f[1])
                return memo.result;
        if (top == NO_LEVEL) {
            u32 number = leaves.number(f.data());
            if (number == answers.size()) answers.push_back(shortcut(op, f, function));
            return answers[number];
        }
        if (last == layers.end() || last->first != top) last = layers.try_emplace(top, arity).first;
        return u64(top + 1) << 32 | last->second.tasks.number(f.data());
    };
    auto resolve = [&](u64 wanted) {
        if (!(wanted >> 32)) return u32(wanted);
        if (u32 level = u32(wanted >> 32) - 1; last->first != level) last = layers.find(level);
        return last->second.results[u32(wanted)];
    };

    store.fit_cache();
    const u64 root = request(operands);
    for (auto& [level, layer] : layers) {
        scratch += layer.tasks.memory() + layer.tasks.size() * (8 * store.states[level] + 4);
        meter.need(store.memory() + 2 * scratch);
        layer.children.reserve(layer.tasks.size() * store.states[level]);
        for (size_t task = 0; task < layer.tasks.size(); ++task)
            for (u32 state = 0; state < store.states[level]; ++state, meter.step()) {
                for (u32 i = 0; i < arity; ++i) operands[i] = store.child(layer.tasks[task][i], level, state);
                layer.children.push_back(request(operands));
            }
    }
    for (auto entry = layers.rbegin(); entry != layers.rend(); ++entry) {
        auto& [level, layer] = *entry;
        Edges children(store.states[level]);
        for (size_t i = 0; i < layer.children.size(); meter.step()) {
            for (u32& child : children) child = resolve(layer.children[i++]);
            const u32* f = layer.tasks[layer.results.size()];
            layer.results.push_back(store.node(level, children.data()));
            if (op <= SUM) store.memo(op, f[0], f[1]) = {op, f[0], f[1], layer.results.back()};
        }
        meter.need(store.memory() + scratch);
    }
    meter.report();
    return resolve(root);
}

u32 from_vector(Store& store, Edges levels, Edges edges) {
    for (auto level = levels.rbegin(); level != levels.rend(); ++level) {
        const size_t states = store.states[*level], nodes = edges.size() / states;
        for (size_t i = 0; i < nodes; ++i) edges[i] = store.node(*level, &edges[i * states]);
        edges.resize(nodes);
    }
    return edges[0];
}

// The same function in `target`, which has levels `upper` and `upper + 1` the other way round.
std::tuple<u32, size_t> swapped(Store& store, u32 root, u32 upper, Store& target) {
    const Edges nodes = store.below({root});
    Edges copies, row, column;
    auto copy = [&](u32 edge) { return is_terminal(edge) ? edge : copies[store.mark[edge]]; };
    for (u32 node : nodes) {
        const u32 level = store.level(node);
        row.clear();
        for (u32 b = 0; b < store.states[level + (level == upper)]; ++b) {
            column.clear();
            for (u32 a = 0; level == upper && a < store.states[upper]; ++a)
                column.push_back(copy(store.child(store.children(node)[a], upper + 1, b)));
            row.push_back(level == upper ? target.node(upper + 1, column.data()) : copy(store.children(node)[b]));
        }
        copies.push_back(target.node(level == upper + 1 ? upper : level, row.data()));
    }
    return {copy(root), target.below({copy(root)}).size()};
}

std::tuple<Out<u32>, Out<u32>, Out<u32>, Out<u32>> flat(Store& store, Edges roots) {
    Table<u32> levels, offsets{0}, children;
    auto moved = [&](u32 edge) { return is_terminal(edge) ? edge : store.mark[edge]; };
    for (u32 node : store.below(roots)) {
        levels.push_back(store.level(node));
        for (u32 state = 0; state < store.states[levels.back()]; ++state) children.push_back(moved(store.children(node)[state]));
        offsets.push_back(u32(children.size()));
    }
    for (u32& root : roots) root = moved(root);
    return {to_numpy(std::move(levels)), to_numpy(std::move(offsets)), to_numpy(std::move(children)), to_numpy(std::move(roots))};
}

// Top-down: adds to out[value, case] the probability of reaching each terminal from `root`.
// Given `worth[value, case]`, bottom-up too: expected[case] is the expectation of that, and
// slopes[variable, state, case] gets its derivatives.
void propagate(In<u32> variable, In<u32> offsets, In<u32> edges, u32 root, In<double> p, InOut<double> out,
               In<double> worth, InOut<double> expected, InOut<double> slopes, nb::handle spend) {
    WithoutGil unlocked;
    Meter meter(spend, 0.003);
    const size_t nodes = is_terminal(root) ? 0 : root + 1, width = p.shape(1), cases = p.shape(2);
    const u32 *first = offsets.data(), *children = edges.data();
    meter.need(16 * nodes);
    Table<double> reach(nodes), below(worth.size() ? nodes : 0);
    for (size_t c = 0; c < cases; ++c) {
        auto entry = [&](size_t node, u32 arc) { return (variable.data()[node] * width + arc - first[node]) * cases + c; };
        auto value = [&](u32 edge) { return is_terminal(edge) ? worth.data()[(edge - TERMINAL) * cases + c] : below[edge]; };
        auto inflow = [&](u32 edge) -> double& { return is_terminal(edge) ? out.data()[(edge - TERMINAL) * cases + c] : reach[edge]; };
        for (size_t node = 0; node < below.size(); ++node, meter.step()) {
            below[node] = 0;
            for (u32 arc = first[node]; arc < first[node + 1]; ++arc) below[node] += p.data()[entry(node, arc)] * value(children[arc]);
        }
        if (worth.size()) expected.data()[c] = value(root);
        inflow(root) += 1;
        for (size_t node = nodes; node-- > 0; reach[node] = 0)
            for (u32 arc = first[node]; reach[node] && arc < first[node + 1]; ++arc, meter.step()) {
                inflow(children[arc]) += reach[node] * p.data()[entry(node, arc)];
                if (slopes.size()) slopes.data()[entry(node, arc)] += reach[node] * value(children[arc]);
            }
    }
}

}  // namespace
}  // namespace upstate

NB_MODULE(_kernel, m) {
    using namespace upstate;
    nb::class_<Store>(m, "Store")
        .def(nb::init<const Edges&>())
        .def("node", [](Store& store, u32 level, const Edges& children) { return store.node(level, children.data()); })
        .def("level", &Store::level)
        .def("child", &Store::child)
        .def("apply", &apply)
        .def("from_vector", &from_vector)
        .def("swapped", &swapped)
        .def("flat", &flat);
    m.def("propagate", &propagate);
}
