// Probabilities of a finished diagram, for one case or for many at once.
#include <utility>

#include "upstate/node_store.hpp"

namespace upstate {
namespace {

// Where a node's pair of values goes, and where those of its children are. A place is used again
// once its node is dead, which keeps the values of a whole batch in the processor's cache.
struct Instruction {
    u32 variable, low, high, target;
};

template <size_t lanes>
struct alignas(lanes == 1 ? 8 : 64) Cases {
    double at[lanes];
};

// Place 2i holds P(up) and 2i + 1 holds P(down), so that an edge is the index of its probability.
template <size_t lanes>
inline void run(const Instruction* code, size_t count, const Cases<lanes>* p, Cases<lanes>* values) {
    for (const Instruction* i = code; i < code + count; ++i) {
        const Cases<lanes>&down = p[2 * i->variable], &up = p[2 * i->variable + 1];
        Cases<lanes> works, fails;
        for (size_t c = 0; c < lanes; ++c) {
            works.at[c] = down.at[c] * values[i->low].at[c] + up.at[c] * values[i->high].at[c];
            fails.at[c] = down.at[c] * values[i->low ^ 1].at[c] + up.at[c] * values[i->high ^ 1].at[c];
        }
        values[i->target] = works, values[i->target + 1] = fails;
    }
}

void run_lanes(const Instruction* code, size_t count, const Cases<1>* p, Cases<1>* values) {
    run<1>(code, count, p, values);
}
UPSTATE_VECTORISED
void run_lanes(const Instruction* code, size_t count, const Cases<8>* p, Cases<8>* values) {
    run<8>(code, count, p, values);
}

template <size_t lanes>
void run_cases(In<u32>& program, u32 places, Edge root, In<double>& p, InOut<double>& out,
               size_t first, size_t last, Meter& meter) {
    const auto* code = reinterpret_cast<const Instruction*>(program.data());
    const size_t count = program.size() / 4, rows = 2 * p.shape(0), cases = p.shape(2);
    meter.need(2 * size_t(places) * sizeof(Cases<lanes>));
    Table<Cases<lanes>> values(2 * size_t(places)), given(rows);
    std::fill_n(values[0].at, lanes, 1.0);
    for (size_t start = first; start < last; start += lanes) {
        size_t width = std::min(lanes, last - start);
        for (size_t row = 0; row < rows; ++row)
            std::copy_n(p.data() + row * cases + start, width, given[row].at);
        for (size_t done = 0, some; done < count; done += some) {
            some = std::min<size_t>(count - done, 1 << 20);
            run_lanes(code + done, some, given.data(), values.data());
            meter.step(some);
        }
        std::copy_n(values[root ^ 1].at, width, out.data() + start);
        std::copy_n(values[root].at, width, out.data() + cases + start);
    }
}

}  // namespace

// The instructions for a diagram, the number of places that they use, and the root's place.
std::tuple<Out<u32>, u32, Edge> schedule(In<u32> order, In<u32> level, In<u32> low, In<u32> high, Edge root) {
    const u32 count = u32(level.size());
    Table<u32> program, last_use(count), place(count), vacant;
    u32 places = 1;
    auto moved = [&](Edge edge) { return 2 * place[edge >> 1] | (edge & 1); };
    {
        WithoutGil unlocked;
        program.reserve(4 * size_t(count));
        for (u32 i = 1; i < count; ++i) last_use[low.data()[i] >> 1] = last_use[high.data()[i] >> 1] = i;
        last_use[0] = last_use[root >> 1] = count;
        for (u32 i = 1; i < count; ++i) {
            for (u32 child : {low.data()[i] >> 1, high.data()[i] >> 1})
                if (last_use[child] == i) vacant.push_back(place[child]), last_use[child] = 0;
            if (vacant.empty()) vacant.push_back(places++);
            place[i] = vacant.back(), vacant.pop_back();
            program.insert(program.end(), {order.data()[level.data()[i]], moved(low.data()[i]),
                                           moved(high.data()[i]), 2 * place[i]});
        }
    }
    return {to_numpy(std::move(program)), places, moved(root)};
}

// Fills out[variable, state, case] with the derivatives of the sum of seed[state, case] * P(state).
void gradient(In<u32> order, In<u32> level, In<u32> low, In<u32> high, Edge root, In<double> p,
              In<double> seed, InOut<double> out, nb::handle spend) {
    WithoutGil unlocked;
    Meter meter(spend, 0.004);
    const size_t count = level.size(), cases = p.shape(2), levels = order.size();
    const u32 *at = level.data(), *lows = low.data(), *highs = high.data();
    meter.need(4 * count * sizeof(double));
    Table<double> holds(2 * count), reach(2 * count), chance(2 * levels), slope(2 * levels);
    holds[0] = 1;
    for (size_t c = 0; c < cases; ++c, meter.step(count)) {
        auto entry = [&](size_t row) { return (2 * order.data()[row / 2] + row % 2) * cases + c; };
        for (size_t row = 0; row < 2 * levels; ++row) chance[row] = p.data()[entry(row)], slope[row] = 0;
        for (size_t i = 1; i < count; ++i)
            for (u32 s : {0, 1})
                holds[2 * i + s] = chance[2 * at[i]] * holds[lows[i] ^ s] + chance[2 * at[i] + 1] * holds[highs[i] ^ s];
        reach[root] = seed.data()[cases + c], reach[root ^ 1] = seed.data()[c];
        for (size_t i = count; i-- > 1;) {
            const double even = std::exchange(reach[2 * i], 0), odd = std::exchange(reach[2 * i + 1], 0);
            for (u32 state : {0, 1}) {
                const Edge child = state ? highs[i] : lows[i];
                const double weight = chance[2 * at[i] + state];
                slope[2 * at[i] + state] += even * holds[child] + odd * holds[child ^ 1];
                reach[child] += even * weight, reach[child ^ 1] += odd * weight;
            }
        }
        for (size_t row = 0; row < 2 * levels; ++row) out.data()[entry(row)] = slope[row];
    }
}

// Fills out[state, first:last] from p[variable, state, first:last].
void evaluate(In<u32> program, u32 places, Edge root, In<double> p, InOut<double> out, size_t first,
              size_t last, nb::handle spend) {
    WithoutGil unlocked;
    Meter meter(spend, 0.0003);
    if (last - first < 3) return run_cases<1>(program, places, root, p, out, first, last, meter);
    run_cases<8>(program, places, root, p, out, first, last, meter);
}

}  // namespace upstate
