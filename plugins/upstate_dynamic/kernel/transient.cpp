// Uniformisation. It adds positive terms only, so small probabilities keep their digits.
#include <cmath>
#include <numeric>

#include "upstate/kernel.hpp"

namespace upstate {
namespace {

constexpr double NOTHING = 1e-306;  // beneath it, floats are slow and lose their digits

// Poisson's probabilities for that mean, as far as floats go; and the count that the first is for.
size_t poisson(double mean, std::vector<double>& weights) {
    size_t first = size_t(mean);
    weights.assign(1, 1);
    for (; first > 0 && weights.back() > NOTHING; --first)
        weights.push_back(weights.back() * double(first) / mean);
    std::reverse(weights.begin(), weights.end());
    while (weights.back() > NOTHING)
        weights.push_back(weights.back() * mean / double(first + weights.size()));
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (double& weight : weights) weight /= total;
    return first;
}

}  // namespace

// For each time: the probability of each of the `count` labels, and then the mean of `reward`.
Out<double> uniformised(In<u32> sources, In<u32> targets, In<double> rates, In<double> initial,
                        In<u32> labels, In<double> reward, u32 count, In<double> times,
                        nb::handle spend) {
    const size_t states = initial.size(), width = count + 1;
    std::vector<double> found(times.size() * width);
    {
        WithoutGil unlocked;
        Meter meter(spend, 0.002);
        const u32 *from = sources.data(), *to = targets.data();
        std::vector<double> leaving(states), chances(rates.data(), rates.data() + rates.size());
        for (size_t i = 0; i < chances.size(); ++i) leaving[from[i]] += chances[i];
        const double fastest = std::max(NOTHING, *std::max_element(leaving.begin(), leaving.end()));
        for (double& chance : chances) chance /= fastest;

        std::vector<double> now(initial.data(), initial.data() + states), next(states), sums;
        size_t steps = 0;
        bool is_moving = true;
        auto step = [&] {
            meter.need(2 * bytes(sums));
            sums.resize(++steps * width);
            double* row = &sums[sums.size() - width];
            is_moving = false;
            for (size_t s = 0; s < states; ++s) {
                if (now[s] < NOTHING) now[s] = 0;
                row[labels.data()[s]] += now[s];
                row[count] += now[s] * reward.data()[s];
                next[s] = now[s] * ((fastest - leaving[s]) / fastest);
                is_moving |= now[s] > 0 && leaving[s] > 0;
            }
            for (size_t i = 0; i < chances.size(); ++i) next[to[i]] += now[from[i]] * chances[i];
            now.swap(next);
            meter.step(chances.size() + states);
        };

        std::vector<double> weights;
        for (size_t t = 0; t < times.size(); ++t) {
            const double mean = std::min(fastest * times.data()[t], 1e18);
            const double least = mean - 40 * std::sqrt(mean);  // with fewer steps, nothing is left
            while (is_moving && double(steps) <= least) step();
            size_t first = steps;
            if (double(steps) <= least)
                weights.assign(1, 1);
            else
                first = poisson(mean, weights);
            while (is_moving && steps < first + weights.size()) step();
            for (size_t n = 0; n < weights.size(); ++n)
                for (size_t c = 0; c < width; ++c)
                    found[t * width + c] +=
                        weights[n] * sums[std::min(first + n, steps - 1) * width + c];
            meter.step(weights.size() * (width + 4));
        }
    }
    return to_numpy(std::move(found));
}

}  // namespace upstate
