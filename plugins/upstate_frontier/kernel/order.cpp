// An order of a network's nodes that keeps the frontier narrow: greedy, from many starts.
#include <cmath>
#include <random>
#include <utility>

#include "upstate/kernel.hpp"

namespace upstate {

constexpr size_t HOPELESS = 400;  // a width at which the search stops looking for the best

// Nodes are adjacent by `offsets` and `neighbours`. Once met, each of the `marked` ones multiplies
// the states. The search starts at `first`, and goes on in proportion to the cost that it finds.
Out<u32> order_nodes(In<u32> offsets, In<u32> neighbours, In<u8> marked, u32 first,
                     nb::handle spend) {
    const u32 nodes = u32(marked.size());
    std::vector<u32> best;
    {
        WithoutGil unlocked;
        Meter meter(spend, 0.004);
        auto around = [&](u32 node) {
            return Gates::Inputs{neighbours.data() + offsets.data()[node],
                                 neighbours.data() + offsets.data()[node + 1]};
        };
        std::mt19937 random;
        double least = HUGE_VAL, effort = 0;
        for (u32 run = 0; run < 3 || effort < std::min(0.1 * least, least < 1e13 ? 2e8 : 1e7);
             ++run) {
            std::vector<u32> order, candidates{run > 2 && run % 4 ? u32(random() % nodes) : first},
                open(nodes);
            std::vector<u8> status(nodes);  // unseen, a candidate, placed
            for (u32 node = 0; node < nodes; ++node) open[node] = around(node).size();
            const u32 noise = run < 3 ? 1 : 1 + random() % 4 * 24, age = run < 3 ? 1 : random() % 3;
            double cost = 0;
            size_t width = 0, marks = 0, steps = nodes;
            for (u32 unseen = 0; order.size() < nodes && (cost < least || best.empty());) {
                while (status[unseen] == 2) ++unseen;
                if (candidates.empty()) candidates.push_back(unseen);
                size_t pick = width > HOPELESS ? candidates.size() - 1 : 0;
                for (long i = 0, top = 1L << 30; width <= HOPELESS && i < long(candidates.size());
                     ++i) {
                    u32 node = candidates[i];
                    long growth = open[node] > 0, placed = around(node).size() - open[node];
                    for (u32 other : around(node)) growth -= status[other] == 2 && open[other] == 1;
                    long score = 64 * growth - 16 * placed + age * i +
                                 long(noise > 1 ? random() % noise : 0);
                    if (score < top) {
                        top = score;
                        pick = i;
                    }
                    steps += 4 + around(node).size();
                }
                u32 node = candidates[pick];
                candidates.erase(candidates.begin() + pick);
                status[node] = 2;
                order.push_back(node);
                marks += marked.data()[node];
                double links = around(node).size() - open[node];
                for (u32 other : around(node)) {
                    width -= --open[other] == 0 && status[other] == 2;
                    if (!status[other]) {
                        status[other] = 1;
                        candidates.push_back(other);
                    }
                }
                width += open[node] > 0;
                double states = std::pow(3.5, std::min(width, HOPELESS)) / (1 + width);
                cost += links * states * std::pow(1 + width / 3.0, std::min<size_t>(marks, 2));
                meter.step(steps);
                effort += std::exchange(steps, 0);
            }
            if (order.size() == nodes && (cost < least || best.empty())) {
                least = cost;
                best = order;
            }
            if (!order.empty()) first = order.back();
        }
    }
    return to_numpy(std::move(best));
}

}  // namespace upstate
