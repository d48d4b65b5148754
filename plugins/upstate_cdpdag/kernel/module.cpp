// Equation 13 over a finished circuit, its derivatives, and the bindings.
#include <array>

#include "circuit.hpp"

namespace upstate {
namespace {

using Circuit = std::tuple<In<u8>, In<u32>, In<u32>, u32, u32>;

// Fills out[state, case] from p[variable, state, case]. With a `seed[state, case]`, it fills
// out[variable, state, case] with the derivatives of the seed-weighted sum instead.
template <size_t lanes>
void run(const Circuit& circuit, In<double>& p, const double* seed, double* out, Meter& meter) {
    auto& [sums, offset_array, input_array, down, up] = circuit;
    const u32 *offsets = offset_array.data(), *inputs = input_array.data(), roots[] = {down, up};
    const size_t literals = 2 * p.shape(0), cases = p.shape(2), gates = sums.size();
    using Row = std::array<double, lanes>;
    meter.need((literals + gates) * sizeof(Row) * (seed ? 2 : 1));
    Table<Row> value(literals + gates), slope;
    std::vector<Row> before;
    Row zeros{}, ones;
    ones.fill(1);
    auto plus = [](Row a, const Row& b) {
        for (size_t c = 0; c < lanes; ++c) a[c] += b[c];
        return a;
    };
    auto times = [](Row a, const Row& b) {
        for (size_t c = 0; c < lanes; ++c) a[c] *= b[c];
        return a;
    };
    for (size_t start = 0; start < cases; start += lanes) {
        const size_t width = std::min(lanes, cases - start);
        for (size_t i = 0; i < literals; ++i)
            std::copy_n(p.data() + i * cases + start, width, value[i].begin());
        for (size_t g = 0; g < gates; ++g, meter.step()) {
            const bool sum = sums.data()[g];
            Row result = sum ? zeros : ones;
            for (u32 i = offsets[g]; i < offsets[g + 1]; ++i)
                result = sum ? plus(result, value[inputs[i]]) : times(result, value[inputs[i]]);
            value[literals + g] = result;
        }
        if (!seed) {
            for (size_t s : {0, 1})
                std::copy_n(value[roots[s]].begin(), width, out + s * cases + start);
            continue;
        }
        slope.assign(literals + gates, zeros);
        for (size_t s : {0, 1})
            for (size_t c = 0; c < width; ++c) slope[roots[s]][c] += seed[s * cases + start + c];
        for (size_t g = gates; g-- > 0; meter.step()) {
            const u32 *in = inputs + offsets[g], count = offsets[g + 1] - offsets[g];
            Row rest = slope[literals + g];
            if (sums.data()[g]) {
                for (u32 i = 0; i < count; ++i) slope[in[i]] = plus(slope[in[i]], rest);
                continue;
            }
            if (before.size() <= count) before.resize(count + 1, ones);
            for (u32 i = 1; i < count; ++i) before[i] = times(before[i - 1], value[in[i - 1]]);
            for (u32 i = count; i-- > 0; rest = times(rest, value[in[i]]))
                slope[in[i]] = plus(slope[in[i]], times(before[i], rest));
        }
        for (size_t i = 0; i < literals; ++i)
            std::copy_n(slope[i].begin(), width, out + i * cases + start);
    }
}

void evaluate(const Circuit& circuit, In<double> p, In<double> seed, InOut<double> out,
              nb::handle spend) {
    WithoutGil unlocked;
    Meter meter(spend, 0.005);
    (p.shape(2) < 2 ? run<1> : run<4>)(circuit, p, seed.size() ? seed.data() : nullptr, out.data(),
                                       meter);
}

}  // namespace
}  // namespace upstate

NB_MODULE(_kernel, m) {
    m.def("min_fill", &upstate::min_fill);
    m.def("compile", &upstate::compile);
    m.def("evaluate", &upstate::evaluate);
}
