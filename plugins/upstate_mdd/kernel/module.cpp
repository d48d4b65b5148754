// Operations on multi-valued diagrams, their probabilities, and the bindings.
#include <nanobind/stl/vector.h>

#include "sifting.hpp"

namespace upstate {
namespace {

using Edges = std::vector<u32>;
enum Op : u32 { MIN, MAX, SUM, CASE, CALL };

// The result of a built-in operation where that needs no descent, and otherwise NO_LEVEL.
// No operand of MIN or MAX exceeds `best`.
u32 shortcut(Op op, const u32* f, u32 arity, u32 best) {
    if (op == CASE) {
        if (is_terminal(f[0]) && f[0] - TERMINAL + 1 >= arity)
            throw nb::value_error("a case is missing");
        return is_terminal(f[0]) ? f[f[0] - TERMINAL + 1] : NO_LEVEL;
    }
    const u32 low = std::min(f[0], f[1]), high = std::max(f[0], f[1]);
    if (op == SUM) return is_terminal(low) || high == TERMINAL ? low + high - TERMINAL : NO_LEVEL;
    if (is_terminal(low) || low == high || high == TERMINAL + best) return op == MIN ? low : high;
    return high == TERMINAL ? (op == MIN ? high : low) : NO_LEVEL;
}

u32 call(nb::handle function, Edges terminals) {
    for (u32& edge : terminals) edge -= TERMINAL;
    nb::gil_scoped_acquire gil;
    return TERMINAL + nb::cast<u32>(function(terminals));
}

// Mrena's extended apply. At `held_level`, operand i is taken in state held[i]: that gives
// cofactors, and with two copies of one diagram, every derivative (his section 4.5.2).
template <u32 fixed_arity>
u32 descend(Store& store, Op op, Edges& operands, u32 best, u32 held_level, const Edges& held,
            nb::handle function, Meter& meter) {
    const u32 arity = fixed_arity ? fixed_arity : u32(operands.size());
    struct Frame {
        u32 task, level, state;
    };
    std::vector<Frame> stack;
    Rows tasks;
    Table<u32> results;
    Edges answers;  // those that the frames have so far
    for (u32* f = operands.data();; meter.step()) {
        u32 result = op == CALL ? NO_LEVEL : shortcut(op, f, arity, best);
        if (result == NO_LEVEL && op <= SUM)
            if (auto& memo = store.memo(op, f[0], f[1]);
                memo.op == op && memo.f == f[0] && memo.g == f[1])
                result = memo.result;
        if (result == NO_LEVEL) {
            u32 top = NO_LEVEL;
            for (u32 i = 0; i < arity; ++i) {
                if (!held.empty()) f[i] = store.child(f[i], held_level, held[i]);
                top = std::min(top, store.level(f[i]));
            }
            const u32 task = tasks.number(0, f, arity);
            if (task == results.size())
                results.push_back(top == NO_LEVEL ? call(function, operands) : NO_LEVEL);
            if ((result = results[task]) == NO_LEVEL) stack.push_back({task, top, 0});
            if (task % 1024 == 0) meter.need(store.memory() + 2 * tasks.memory());
        }
        while (result != NO_LEVEL) {
            if (stack.empty()) return result;
            answers.push_back(result);
            auto& [task, level, state] = stack.back();
            if (++state < store.states[level]) break;
            result = results[task] = store.node(level, &answers[answers.size() - state]);
            if (op <= SUM)
                store.memo(op, tasks[task][0], tasks[task][1]) = {op, tasks[task][0],
                                                                  tasks[task][1], result};
            answers.resize(answers.size() - state);
            stack.pop_back();
        }
        const auto [task, level, state] = stack.back();
        for (u32 i = 0; i < arity; ++i) f[i] = store.child(tasks[task][i], level, state);
    }
}

u32 apply(Store& store, u32 op, Edges operands, u32 best, u32 held_level, Edges held,
          nb::handle function, nb::handle spend) {
    WithoutGil unlocked;
    Meter meter(spend, 0.025);
    store.fit_cache();
    auto run = operands.size() == 2 ? descend<2> : descend<0>;
    const u32 result = run(store, Op(op), operands, best, held_level, held, function, meter);
    meter.report();
    return result;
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
u32 swapped(Store& store, u32 root, u32 upper, Store& target) {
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
            row.push_back(level == upper ? target.node(upper + 1, column.data())
                                         : copy(store.children(node)[b]));
        }
        copies.push_back(target.node(level == upper + 1 ? upper : level, row.data()));
    }
    return copy(root);
}

std::tuple<Out<u32>, Out<u32>, Out<u32>, Out<u32>> flat(Store& store, Edges roots) {
    Table<u32> levels, offsets{0}, children;
    auto moved = [&](u32 edge) { return is_terminal(edge) ? edge : store.mark[edge]; };
    for (u32 node : store.below(roots)) {
        levels.push_back(store.level(node));
        for (u32 state = 0; state < store.states[levels.back()]; ++state)
            children.push_back(moved(store.children(node)[state]));
        offsets.push_back(u32(children.size()));
    }
    for (u32& root : roots) root = moved(root);
    return {to_numpy(std::move(levels)), to_numpy(std::move(offsets)),
            to_numpy(std::move(children)), to_numpy(std::move(roots))};
}

// Top-down: adds to out[value, case] the probability of reaching each terminal from `root`.
// Given `worth[value, case]`, bottom-up too: expected[case] is the expectation of that, and
// slopes[variable, state, case] gets its derivatives.
void propagate(In<u32> variable, In<u32> offsets, In<u32> edges, u32 root, In<double> p,
               InOut<double> out, In<double> worth, InOut<double> expected, InOut<double> slopes,
               nb::handle spend) {
    WithoutGil unlocked;
    Meter meter(spend, 0.003);
    const size_t nodes = is_terminal(root) ? 0 : root + 1, width = p.shape(1), cases = p.shape(2);
    const u32 *first = offsets.data(), *children = edges.data();
    meter.need(16 * nodes);
    Table<double> reach(nodes), below(worth.size() ? nodes : 0);
    for (size_t c = 0; c < cases; ++c) {
        auto entry = [&](size_t node, u32 arc) {
            return (variable.data()[node] * width + arc - first[node]) * cases + c;
        };
        auto value = [&](u32 edge) {
            return is_terminal(edge) ? worth.data()[(edge - TERMINAL) * cases + c] : below[edge];
        };
        auto inflow = [&](u32 edge) -> double& {
            return is_terminal(edge) ? out.data()[(edge - TERMINAL) * cases + c] : reach[edge];
        };
        for (size_t node = 0; node < below.size(); ++node, meter.step()) {
            below[node] = 0;
            for (u32 arc = first[node]; arc < first[node + 1]; ++arc)
                below[node] += p.data()[entry(node, arc)] * value(children[arc]);
        }
        if (worth.size()) expected.data()[c] = value(root);
        inflow(root) += 1;
        for (size_t node = nodes; node-- > 0; reach[node] = 0)
            for (u32 arc = first[node]; reach[node] && arc < first[node + 1]; ++arc, meter.step()) {
                inflow(children[arc]) += reach[node] * p.data()[entry(node, arc)];
                if (slopes.size())
                    slopes.data()[entry(node, arc)] += reach[node] * value(children[arc]);
            }
    }
}

}  // namespace
}  // namespace upstate

NB_MODULE(_kernel, m) {
    nanobind::set_leak_warnings(false);  // the command does not collect garbage at its end
    using namespace upstate;
    nb::class_<Store>(m, "Store")
        .def(nb::init<const Edges&>())
        .def("node", [](Store& store, u32 level,
                        const Edges& children) { return store.node(level, children.data()); })
        .def("size", &Store::size)
        .def("level", &Store::level)
        .def("child", &Store::child)
        .def("apply", &apply)
        .def("from_vector", &from_vector)
        .def("swapped", &swapped)
        .def("flat", &flat);
    nb::class_<Sifter>(m, "Sifter")
        .def(nb::init<Store&, const Edges&>())
        .def("sift", &Sifter::sift)
        .def("copy_to", &Sifter::copy_to)
        .def_ro("order", &Sifter::order);
    m.def("propagate", &propagate);
}
