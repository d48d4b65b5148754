// Algorithm 2's step: the frontier of two independent modules in series or in parallel.
#include <queue>

#include "design.hpp"

namespace upstate {

// Sweeps the pairs by rising cost. Each point of `a` has one candidate in the heap, and jumps over
// the partners with which it would not beat the best so far.
Frontier merge(In<double> left, In<double> right, bool series, double max_cost, nb::handle spend) {
    std::vector<double> rows;
    std::vector<u32> choices;
    {
        WithoutGil unlocked;
        Meter meter(spend, 0.05);
        const Point *a = points(left), *b = points(right);
        const u32 partners = u32(right.shape(0));
        auto pair = [&](u32 i, u32 j) -> Point {
            if (series)
                return {a[i].cost + b[j].cost, a[i].down + a[i].up * b[j].down, a[i].up * b[j].up};
            return {a[i].cost + b[j].cost, a[i].down * b[j].down, a[i].up + a[i].down * b[j].up};
        };
        struct Candidate {
            double cost;
            u32 i, j;
            bool operator<(const Candidate& o) const {
                return cost > o.cost || (cost == o.cost && i > o.i);
            }
        };
        std::priority_queue<Candidate> heap;
        for (u32 i = 0; partners && i < left.shape(0); ++i)
            heap.push({a[i].cost + b[0].cost, i, 0});
        double best = HUGE_VAL;
        while (!heap.empty() && heap.top().cost <= max_cost) {
            const auto [cost, i, j] = heap.top();
            heap.pop();
            meter.step();
            auto beats = [&, i = i](u32 partner) { return better(pair(i, partner).odds(), best); };
            if (rows.empty() || beats(j)) {
                if (!rows.empty() && rows.end()[-3] == cost) {
                    rows.resize(rows.size() - 3);
                    choices.resize(choices.size() - 2);
                }
                const Point found = pair(i, j);
                rows.insert(rows.end(), {cost, found.down, found.up}),
                    choices.insert(choices.end(), {i, j});
                best = found.odds();
                meter.need(2 * bytes(rows));
            }
            u32 low = j + 1, high = low;
            for (u32 stride = 1; high < partners && !beats(high); stride *= 2) {
                low = high + 1;
                high += stride;
            }
            for (high = std::min(high, partners); low < high;) {
                const u32 middle = low + (high - low) / 2;
                beats(middle) ? high = middle : low = middle + 1;
            }
            if (low < partners) heap.push({a[i].cost + b[low].cost, i, low});
        }
        meter.report();
    }
    return {to_numpy(std::move(rows)), to_numpy(std::move(choices))};
}

}  // namespace upstate
