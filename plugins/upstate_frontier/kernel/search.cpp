// Frontier search: decide the links one by one, and merge the outcomes that mean the same.
#include "states.hpp"

namespace upstate {

Out<u32> order_nodes(In<u32>, In<u32>, In<u8>, u32, nb::handle);

namespace {

// The distinct states after a step, numbered as they come.
template <class State>
class Layer {
  public:
    void reset(size_t expected) {
        size_t capacity = 16;
        while (capacity < 3 * expected) capacity *= 2;
        slots_.assign(capacity, 0);
        states.clear();
    }
    void prefetch_lookup(u64 hash) const { prefetch(&slots_[hash & (slots_.size() - 1)]); }
    void expect_state(u64 hash) const {
        prefetch(states.data() + u32(slots_[hash & (slots_.size() - 1)]));
    }

    u32 number(const State& state, u64 hash) {
        const u64 tag = (hash | u64(1) << 63) >> 32 << 32;
        for (size_t at = hash;; ++at) {
            u64& slot = slots_[at & (slots_.size() - 1)];
            if (!slot) {
                slot = tag | states.size();
                states.push_back(state);
            }
            if ((slot ^ tag) >> 32 == 0 && states[u32(slot)] == state) return u32(slot);
        }
    }

    Table<State> states;

  private:
    Table<u64> slots_;
};

// Calls `begin(step, states)`, then `visit(from, up, to)` for both outcomes of each state, where
// `to` is an Outcome, or OPEN plus the number of the next state.
template <class State, class Begin, class Visit>
void sweep(In<u32>& program, bool every, size_t& extra, Meter& meter, Begin begin, Visit visit) {
    constexpr size_t BATCH = 32;
    const Step* steps = reinterpret_cast<const Step*>(program.data());
    Table<State> states(1);
    Layer<State> next;
    for (size_t i = 0; i < program.shape(0); ++i) {
        const Step step = steps[i];
        meter.need(extra + states.size() * (4 * sizeof(State) + 64));
        if (states.size() >= size_t(1) << 30) throw std::bad_alloc();
        next.reset(states.size());
        next.states.reserve(2 * states.size());
        begin(step, states.size());
        for (size_t first = 0; first < states.size(); first += BATCH) {
            const size_t count = 2 * std::min(BATCH, states.size() - first);
            struct {
                State state;
                u64 hash;
                Outcome outcome;
            } batch[2 * BATCH];
            for (size_t j = 0; j < count; ++j) {
                State state = states[first + j / 2];
                Outcome outcome = state.advance(step, j & 1 || step.variable == ALWAYS, every);
                batch[j] = {state, state.hash(), outcome};
                next.prefetch_lookup(batch[j].hash);
            }
            for (size_t j = 0; j < count; ++j) next.expect_state(batch[j].hash);
            for (size_t j = 0; j < count; ++j) {
                auto& [state, hash, outcome] = batch[j];
                visit(first + j / 2, j & 1,
                      outcome == OPEN ? OPEN + next.number(state, hash) : outcome);
            }
            meter.step(count);
        }
        states.swap(next.states);
    }
    begin(Step{ALWAYS}, states.size());
    for (size_t i = 0; i < states.size(); ++i) {
        visit(i, false, IS_DOWN);
        visit(i, true, IS_DOWN);
    }
    meter.report();
}

// P(down) and P(up), for p[variable, state]. Only the current layer is kept.
template <class State>
std::tuple<double, double> probability(In<u32> program, bool every, In<double> p,
                                       nb::handle spend) {
    WithoutGil unlocked;
    Meter meter(spend, State::work);
    Table<double> mass, next{0, 0, 1};  // by `to`
    double chance[2], total[2] = {0, 0};
    size_t extra = 0;
    auto begin = [&](const Step& step, size_t states) {
        total[IS_UP] += next[IS_UP];
        total[IS_DOWN] += next[IS_DOWN];
        mass.swap(next);
        next.assign(OPEN + 2 * states, 0);
        for (u32 up : {0, 1})
            chance[up] = step.variable == ALWAYS ? up : p.data()[2 * step.variable + up];
    };
    auto visit = [&](size_t from, bool up, u32 to) { next[to] += chance[up] * mass[OPEN + from]; };
    sweep<State>(program, every, extra, meter, begin, visit);
    return {total[IS_DOWN] + next[IS_DOWN], total[IS_UP]};
}

// The level, low and high of every state, the last step's first. The root is the last node.
template <class State>
std::tuple<Out<u32>, Out<u32>, Out<u32>> diagram(In<u32> program, bool every, nb::handle spend) {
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
        auto visit = [&](size_t, bool up, u32 to) {
            children[up].push_back(to < OPEN ? to : u32(end) + to);
        };
        sweep<State>(program, every, extra, meter, begin, visit);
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
    m.def("undirected_probability", &probability<Partition>);
    m.def("directed_probability", &probability<Reachability>);
    m.def("undirected_diagram", &diagram<Partition>);
    m.def("directed_diagram", &diagram<Reachability>);
}
