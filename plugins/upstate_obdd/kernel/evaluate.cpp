// Probabilities of a finished diagram, for one case or for many at once.
#include <array>
#include <utility>

#include "upstate/node_store.hpp"

namespace upstate {
namespace {

// Where an edge's value goes, and where those of its children are. A place is used again once its
// edge is dead, which keeps the values of a whole batch in the processor's cache.
struct Instruction {
    u32 variable, low, high, target;
};

template <size_t lanes>
struct alignas(8 * lanes) Lanes {
    double at[lanes];
};

template <size_t lanes>
inline void run(const Instruction* code, size_t count, const Lanes<lanes>* p,
                Lanes<lanes>* values) {
    for (const Instruction* i = code; i < code + count; ++i) {
        const Lanes<lanes>&down = p[2 * i->variable], &up = p[2 * i->variable + 1];
        Lanes<lanes> sum;
        for (size_t c = 0; c < lanes; ++c)
            sum.at[c] = down.at[c] * values[i->low].at[c] + up.at[c] * values[i->high].at[c];
        values[i->target] = sum;
    }
}

void run_lanes(const Instruction* code, size_t count, const Lanes<2>* p, Lanes<2>* values) {
    run<2>(code, count, p, values);
}
UPSTATE_VECTORISED
void run_lanes(const Instruction* code, size_t count, const Lanes<8>* p, Lanes<8>* values) {
    run<8>(code, count, p, values);
}

// Places 0 and 1 are the terminals, and what they hold says which state a lane sums. One case has
// a lane for each state. A batch sums "down", and "up" only where 1 minus that would lose digits.
template <size_t lanes>
void run_cases(In<u32>& program, u32 places, u32 root, In<double>& p, InOut<double>& out,
               size_t first, size_t last, Meter& meter) {
    constexpr bool single = lanes == 2;
    const auto* code = reinterpret_cast<const Instruction*>(program.data());
    const size_t count = program.size() / 4, rows = 2 * p.shape(0), cases = p.shape(2);
    meter.need(places * sizeof(Lanes<lanes>));
    Table<Lanes<lanes>> values(places), given(rows);
    auto sum = [&](bool up) {
        for (size_t c = 0; c < lanes; ++c)
            values[1].at[c] = 1 - (values[0].at[c] = single ? c : up);
        for (size_t done = 0, some; done < count; done += some, meter.step(some))
            run_lanes(code + done, some = std::min<size_t>(count - done, 1 << 20), given.data(),
                      values.data());
        return values[root];
    };
    for (size_t start = first; start < last; start += single ? 1 : lanes) {
        const size_t width = single ? 1 : std::min(lanes, last - start);
        for (size_t row = 0; row < rows; ++row)
            for (size_t c = 0; c < lanes; ++c)
                given[row].at[c] = p.data()[row * cases + start + std::min(c, width - 1)];
        const Lanes<lanes> down = sum(false);
        auto close_to_1 = [](double value) { return value > 0.9; };
        const Lanes<lanes> up =
            !single && std::any_of(down.at, down.at + width, close_to_1) ? sum(true) : down;
        for (size_t c = 0; c < width; ++c) {
            out.data()[start + c] = down.at[c];
            out.data()[cases + start + c] =
                close_to_1(down.at[c]) ? up.at[single ? 1 : c] : 1 - down.at[c];
        }
    }
}

}  // namespace

// An instruction for each edge that the root reaches, the number of places, and the root's place.
std::tuple<Out<u32>, u32, u32> schedule(In<u32> order, In<u32> level, In<u32> low, In<u32> high,
                                        Edge root, bool reuse) {
    const u32 edges = 2 * u32(level.size());
    Table<u32> program, last_use(edges), place(edges), vacant;
    u32 places = 2;
    {
        WithoutGil unlocked;
        auto children = [&](Edge e) {
            return std::array{low.data()[e >> 1] ^ (e & 1), high.data()[e >> 1] ^ (e & 1)};
        };
        place[1] = 1;
        last_use[0] = last_use[1] = last_use[root] = edges;
        for (Edge e = edges; e-- > 2;)
            for (Edge child : children(e))
                if (last_use[e] && !last_use[child]) last_use[child] = e;
        for (Edge e = 2; e < edges; ++e) {
            if (!last_use[e]) continue;
            const auto below = children(e);
            for (Edge child : below)
                if (reuse && last_use[child] == e) {
                    vacant.push_back(place[child]);
                    last_use[child] = 0;
                }
            if (vacant.empty()) vacant.push_back(places++);
            place[e] = vacant.back();
            vacant.pop_back();
            program.insert(program.end(), {order.data()[level.data()[e >> 1]], place[below[0]],
                                           place[below[1]], place[e]});
        }
    }
    return {to_numpy(std::move(program)), places, place[root]};
}

// Fills out[variable, state, case] with the derivatives of the sum of seed[state, case] * P(state).
// The program must give each edge a place of its own.
void gradient(In<u32> program, u32 places, u32 root, In<double> p, In<double> seed,
              InOut<double> out, nb::handle spend) {
    WithoutGil unlocked;
    Meter meter(spend, 0.003);
    const auto* code = reinterpret_cast<const Instruction*>(program.data());
    const size_t count = program.size() / 4, rows = 2 * p.shape(0), cases = p.shape(2);
    meter.need(2 * places * sizeof(double));
    Table<Lanes<1>> values(places), given(rows);
    Table<double> reach(places);
    for (size_t c = 0; c < cases; ++c, meter.step(count)) {
        for (size_t row = 0; row < rows; ++row) given[row].at[0] = p.data()[row * cases + c];
        values[0].at[0] = seed.data()[cases + c];
        values[1].at[0] = seed.data()[c];
        run<1>(code, count, given.data(), values.data());
        reach[root] = 1;
        for (size_t i = count; i > 0;) {
            const u32 variable = code[i - 1].variable;
            const double down = given[2 * variable].at[0], up = given[2 * variable + 1].at[0];
            double slopes[2] = {0, 0};
            for (; i > 0 && code[i - 1].variable == variable; --i) {
                const auto [_, low, high, target] = code[i - 1];
                const double here = std::exchange(reach[target], 0);
                slopes[0] += here * values[low].at[0];
                slopes[1] += here * values[high].at[0];
                reach[low] += here * down;
                reach[high] += here * up;
            }
            for (u32 state : {0, 1})
                out.data()[(2 * variable + state) * cases + c] += slopes[state];
        }
    }
}

// Fills out[state, first:last] from p[variable, state, first:last].
void evaluate(In<u32> program, u32 places, Edge root, In<double> p, InOut<double> out, size_t first,
              size_t last, nb::handle spend) {
    WithoutGil unlocked;
    Meter meter(spend, 0.0003);
    if (last - first < 3) return run_cases<2>(program, places, root, p, out, first, last, meter);
    run_cases<8>(program, places, root, p, out, first, last, meter);
}

}  // namespace upstate
