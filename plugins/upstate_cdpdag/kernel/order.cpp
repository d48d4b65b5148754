// A min-fill elimination order of the graph that joins each gate to its inputs.
#include <random>
#include <set>

#include "circuit.hpp"

namespace upstate {

// The position of each node in the order, and its width. `seed` breaks the ties.
std::tuple<Out<u32>, u32> min_fill(u32 variables, const Gates::Arrays& arrays, u32 seed,
                                   nb::handle spend) {
    const Gates gates(variables, arrays);
    std::vector<u32> rank(gates.nodes);
    size_t width = 0;
    {
        WithoutGil unlocked;
        Meter meter(spend, 0.003);
        std::vector<std::vector<u32>> neighbours(gates.nodes);
        std::vector<u64> seen(gates.nodes);
        u64 visit = 0;
        auto mark_neighbours = [&](u32 node) {
            seen[node] = ++visit;
            for (u32 other : neighbours[node]) seen[other] = visit;
            meter.step(10 + neighbours[node].size());
        };
        for (u32 gate = variables; gate < gates.nodes; ++gate) {
            ++visit;
            for (u32 literal : gates.inputs(gate))
                if (u32 input = literal >> 1; seen[input] != visit) {
                    seen[input] = visit;
                    neighbours[gate].push_back(input);
                    neighbours[input].push_back(gate);
                }
        }

        using Score = std::tuple<u64, u32, u32>;
        std::mt19937 random(seed);
        std::vector<Score> scores(gates.nodes);
        std::set<Score> queue;
        auto rescore = [&](u32 node) {
            u64 degree = neighbours[node].size(), missing = degree * degree - degree;
            if (degree <= 60) {  // beyond that, the order no longer matters: the search is hopeless
                mark_neighbours(node);
                for (u32 a : neighbours[node]) {
                    if (neighbours[a].size() > 2000) continue;
                    for (u32 b : neighbours[a]) missing -= b != node && seen[b] == visit;
                    meter.step(neighbours[a].size());
                }
            }
            queue.erase(scores[node]);
            queue.insert(
                scores[node] = {missing + 1, u32(degree << 16 | (random() & 0xFFFF)), node});
            meter.step(100);
        };
        for (u32 node = 0; node < gates.nodes; ++node) rescore(node);
        for (u32 position = 0; position < gates.nodes; ++position) {
            u32 node = std::get<2>(*queue.begin());
            queue.erase(queue.begin());
            rank[node] = position;
            if (width > 200) continue;
            std::vector<u32> clique = std::move(neighbours[node]);
            width = std::max(width, clique.size());
            for (u32 a : clique) {
                neighbours[a].erase(std::find(neighbours[a].begin(), neighbours[a].end(), node));
                if (clique.size() > 1) mark_neighbours(a);
                for (u32 b : clique)
                    if (b != a && seen[b] != visit) neighbours[a].push_back(b);
            }
            for (u32 a : clique) rescore(a);
        }
        meter.report();
    }
    return {to_numpy(std::move(rank)), u32(width)};
}

}  // namespace upstate
