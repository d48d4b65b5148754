// Frontier search: decide the links one by one, and merge the outcomes that mean the same.
#include "layers.hpp"

namespace upstate {

Out<u32> order_nodes(In<u32>, In<u32>, In<u8>, u32, nb::handle);

namespace {

// Calls `begin(step, states)` before each step, and then `visit` as Search::take does.
template <class State, class Begin, class Visit>
void sweep(In<u32>& program, bool every, u32 threads, size_t& extra, Meter& meter, Begin begin,
           Visit visit) {
    const Step* steps = reinterpret_cast<const Step*>(program.data());
    Search<State> search(every, threads);
    for (size_t i = 0; i < program.shape(0); ++i) {
        meter.need(extra + search.size() * (4 * sizeof(State) + 64));
        if (search.size() >= size_t(1) << 30) throw std::bad_alloc();
        begin(steps[i], search.size());
        search.take(steps[i], meter, visit);
    }
    begin(Step{ALWAYS}, search.size());
    const std::vector<u32> undecided(2 * search.size(), IS_DOWN);
    visit(0, search.size(), undecided.data(), 0);
    meter.report();
}

// P(down) and P(up), for p[variable, state]. Only the current layer is kept.
template <class State>
std::tuple<double, double> probability(In<u32> program, bool every, In<double> p, u32 threads,
                                       nb::handle spend) {
    WithoutGil unlocked;
    Meter meter(spend, State::work);
    Table<double> mass, next{0, 0, 1};  // by `to`
    double chance[2], total[2] = {0, 0};
    size_t extra = 0;
    auto begin = [&](const Step& step, size_t) {
        total[IS_UP] += next[IS_UP];
        total[IS_DOWN] += next[IS_DOWN];
        mass.swap(next);
        next.assign(OPEN, 0);
        for (u32 up : {0, 1})
            chance[up] = step.variable == ALWAYS ? up : p.data()[2 * step.variable + up];
    };
    auto visit = [&](size_t first, size_t count, const u32* to, size_t states) {
        next.resize(OPEN + states);
        const double down = chance[0], up = chance[1];
        for (size_t i = 0; i < count; ++i) {
            const double here = mass[OPEN + first + i];
            next[to[2 * i]] += down * here;
            next[to[2 * i + 1]] += up * here;
        }
    };
    sweep<State>(program, every, threads, extra, meter, begin, visit);
    return {total[IS_DOWN] + next[IS_DOWN], total[IS_UP]};
}

// The level, low and high of every state, the last step's first. The root is the last node.
template <class State>
std::tuple<Out<u32>, Out<u32>, Out<u32>> diagram(In<u32> program, bool every, u32 threads,
                                                 nb::handle spend) {
    Table<u32> level, children[2];
    {
        WithoutGil unlocked;
        Meter meter(spend, State::work);
        size_t extra = 0, end = 0;
        u32 decided = 0, at = 0;
        auto begin = [&](const Step& step, size_t states) {
            at = decided;
            decided += step.variable != ALWAYS;
            end += states;
            extra = 24 * end;
            if (end >= size_t(1) << 31) throw std::bad_alloc();
            level.resize(end, at);
        };
        auto visit = [&](size_t, size_t count, const u32* to, size_t) {
            for (size_t j = 0; j < 2 * count; ++j)
                children[j & 1].push_back(to[j] < OPEN ? to[j] : u32(end) + to[j]);
        };
        sweep<State>(program, every, threads, extra, meter, begin, visit);
        for (Table<u32>* column : {&level, children, children + 1}) {
            if (column != &level)
                for (u32& to : *column) to = to < OPEN ? to : 2 * (u32(end) - (to - OPEN));
            column->push_back(0);
            std::reverse(column->begin(), column->end());
        }
    }
    return {to_numpy(std::move(level)), to_numpy(std::move(children[0])),
            to_numpy(std::move(children[1]))};
}

template <class State>
void bind_search(nb::module_& m, const char* name) {
    nb::class_<State>(m, name)
        .def_static("probability", &probability<State>)
        .def_static("diagram", &diagram<State>);
}

}  // namespace
}  // namespace upstate

namespace upstate {
void bind_decomposition(nb::module_&);
void bind_joins(nb::module_&);
}  // namespace upstate

NB_MODULE(_kernel, m) {
    nanobind::set_leak_warnings(false);  // the command does not collect garbage at its end
    upstate::bind_decomposition(m);
    upstate::bind_joins(m);
    using namespace upstate;
    m.def("order_nodes", &order_nodes);
    bind_search<Spanning>(m, "Spanning");
    bind_search<MarkedBlocks>(m, "Partition");
    bind_search<Reachability>(m, "Reachability");
}
