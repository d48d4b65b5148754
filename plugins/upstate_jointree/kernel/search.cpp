// Searches the order in which to combine potentials: a binary tree over the leaves, found greedily
// and improved by simulated annealing with local rotations.
//
// An index is a variable, or a wide gate that is still to be split. A subtree holds one partial
// result of such a gate, and where three directions of the tree hold one, they cost a small table.
#include <cmath>
#include <queue>
#include <random>

#include "upstate/kernel.hpp"

namespace upstate {
namespace {

constexpr u32 NONE = ~u32(0);
constexpr double ENTRY_COST = 24;  // moving a table entry, in multiply-adds

class Search {
  public:
    // Each leaf's indices, and each index's states. Those from `wide` on are gates; `kept` stays
    // open.
    Search(In<u32> offsets, In<u32> indices, In<double> states, u32 wide, u32 kept)
        : leaves_(u32(offsets.size() - 1)),
          wide_(wide),
          kept_(kept),
          states_(states.data(), states.data() + states.size()),
          seen_(states.size()) {
        for (u32 leaf = 0; leaf < leaves_; ++leaf) {
            tree_.emplace_back();
            tree_.back().open.assign(indices.data() + offsets.data()[leaf],
                                     indices.data() + offsets.data()[leaf + 1]);
        }
    }

    // Eliminates the index with the smallest neighbourhood first.
    void start(nb::handle spend) {
        WithoutGil unlocked;
        Meter meter(spend, 0.01);
        std::vector<std::vector<u32>> holders(states_.size());
        std::vector<u32> count(states_.size()), version(states_.size());
        std::vector<u8> merged(2 * leaves_);
        for (u32 leaf = 0; leaf < leaves_; ++leaf)
            for (u32 i : tree_[leaf].open) {
                holders[i].push_back(leaf);
                ++count[i];
            }
        ++count[kept_];
        auto live = [&](u32 i) -> std::vector<u32>& {
            auto& nodes = holders[i];
            nodes.erase(
                std::remove_if(nodes.begin(), nodes.end(), [&](u32 n) { return merged[n]; }),
                nodes.end());
            return nodes;
        };
        using Entry = std::tuple<double, u32, u32>;
        std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
        auto rank = [&](u32 i) {
            double size = count[i] > 64 ? 1e300 : 1;  // a crowded index waits, uncounted
            if (count[i] <= 64)
                for (u32 node : live(i)) {
                    mark(tree_[node].open, 1);
                    meter.step(tree_[node].open.size());
                }
            for (u32 j : touched_) size *= states_[j];
            unmark();
            queue.emplace(size, i, ++version[i]);
        };
        auto join = [&](u32 a, u32 b) {
            Node node{a, b};
            mark(tree_[a].open, 1);
            mark(tree_[b].open, 2);
            for (u32 i : touched_)
                if ((count[i] -= seen_[i] == 3) > 1) {
                    node.open.push_back(i);
                    holders[i].push_back(u32(tree_.size()));
                }
            meter.step(20 + touched_.size());
            unmark();
            merged[a] = merged[b] = true;
            tree_.push_back(std::move(node));
            return u32(tree_.size() - 1);
        };
        for (u32 i = 0; i < states_.size(); ++i) rank(i);
        while (!queue.empty()) {
            auto [size, i, stamp] = queue.top();
            queue.pop();
            if (stamp != version[i] || live(i).size() < 2) continue;
            std::vector<u32> nodes = holders[i];
            std::stable_sort(nodes.begin(), nodes.end(), [&](u32 a, u32 b) {
                return tree_[a].open.size() < tree_[b].open.size();
            });
            u32 joined = nodes[0];
            for (size_t n = 1; n < nodes.size(); ++n) joined = join(joined, nodes[n]);
            for (u32 j : tree_[joined].open) rank(j);
        }
        for (u32 node = 0, joined = NONE, end = u32(tree_.size()); node < end; ++node)
            if (!merged[node]) joined = joined == NONE ? node : join(joined, node);
        for (u32 node = leaves_; node < tree_.size(); ++node) price(node);
        best_ = tree_;
        meter.report();
    }

    // Cools from the best tree so far, over `sweeps` passes, and keeps the result if it is better.
    void anneal(u32 sweeps, double hot, double cold, nb::handle spend) {
        WithoutGil unlocked;
        Meter meter(spend, 0.007);
        tree_ = best_;
        double lowest = total(best_);
        for (u32 sweep = 1; sweep <= sweeps; ++sweep) {
            double beta = hot + (cold - hot) * sweep / sweeps;
            for (u32 node = leaves_; node < tree_.size(); ++node)
                meter.step(12 + rotate(node, beta));
            if (double now = total(tree_); now < lowest) {
                lowest = now;
                best_ = tree_;
            }
        }
        meter.report();
    }

    double cost() const { return total(best_); }
    double largest() const {
        double most = 1;
        for (const Node& node : best_) most = std::max(most, node.size);
        return most;
    }

    // The two children of each inner node, in pairs. Leaves come first, and the root is last.
    Out<u32> children() const {
        std::vector<u32> pairs;
        for (u32 node = leaves_; node < best_.size(); ++node)
            pairs.insert(pairs.end(), {best_[node].left, best_[node].right});
        return to_numpy(std::move(pairs));
    }

  private:
    struct Node {
        u32 left = NONE, right = NONE;
        std::vector<u32> open;  // the indices that it shares with the rest of the tree
        double size = 0, cost = 0;
    };

    static double total(const std::vector<Node>& tree) {
        double sum = 0;
        for (const Node& node : tree) sum += node.cost;
        return sum;
    }
    void mark(const std::vector<u32>& indices, u8 flag) {
        for (u32 i : indices) {
            if (!seen_[i]) touched_.push_back(i);
            seen_[i] |= flag;
        }
    }
    void unmark() {
        for (u32 i : touched_) seen_[i] = 0;
        touched_.clear();
    }
    void price(u32 at) {
        Node& node = tree_[at];
        mark(tree_[node.left].open, 1);
        mark(tree_[node.right].open, 2);
        mark(node.open, 4);
        double work = 1;
        node.size = 1;
        for (u32 i : touched_) {
            work *= seen_[i] == 7 && i >= wide_ ? 2 * states_[i] : states_[i];
            if (seen_[i] & 4) node.size *= states_[i];
        }
        unmark();
        node.cost = std::min(work + ENTRY_COST * node.size, 1e300);
    }

    // Tries (a, (b, c)) -> (c, (b, a)), and returns the number of indices that it looked at.
    size_t rotate(u32 at, double beta) {
        u64 bits = random_();
        Node& top = tree_[at];
        bool right = top.left < leaves_ || (top.right >= leaves_ && bits & 1);
        u32 below = right ? top.right : top.left;
        if (below < leaves_) return 0;
        Node& inner = tree_[below];
        u32& a = right ? top.left : top.right;
        u32 &b = bits & 2 ? inner.left : inner.right, &c = bits & 2 ? inner.right : inner.left;

        enum : u8 { A = 1, B = 2, C = 4, OUTSIDE = 8 };
        mark(tree_[a].open, A);
        mark(tree_[b].open, B);
        mark(tree_[c].open, C);
        for (u32 i : top.open) seen_[i] |= OUTSIDE;
        double inner_work = 1, top_work = 1, size = 1;
        for (u32 i : touched_) {
            const u8 in = seen_[i];
            const bool joined = in & (A | B), open = joined && in >= C, wide = i >= wide_;
            const double factors[] = {1, states_[i], 2 * states_[i]};
            inner_work *= factors[joined + (wide & open & ((in & (A | B)) == (A | B)))];
            top_work *= factors[(open | bool(in & C)) + (wide & joined & (in >= (C | OUTSIDE)))];
            size *= factors[open];
        }
        double inner_cost = inner_work + ENTRY_COST * size,
               top_cost = top_work + ENTRY_COST * top.size;
        double ratio = (inner_cost + top_cost) / (inner.cost + top.cost);
        if (ratio <= 1 ||
            (ratio < 64 && std::pow(float(ratio), float(-beta)) > (bits >> 11) * 0x1p-53)) {
            inner.open.clear();
            for (u32 i : touched_)
                if (seen_[i] & (A | B) && seen_[i] >= C) inner.open.push_back(i);
            inner.size = size;
            inner.cost = inner_cost;
            top.cost = top_cost;
            std::swap(a, c);
        }
        size_t looked_at = touched_.size();
        unmark();
        return looked_at;
    }

    const u32 leaves_, wide_, kept_;
    std::vector<double> states_;
    std::vector<Node> tree_, best_;
    std::vector<u8> seen_;
    std::vector<u32> touched_;
    std::mt19937_64 random_;
};

}  // namespace
}  // namespace upstate

NB_MODULE(_kernel, m) {
    nanobind::set_leak_warnings(false);  // the command does not collect garbage at its end
    using namespace upstate;
    nb::class_<Search>(m, "Search")
        .def(nb::init<In<u32>, In<u32>, In<double>, u32, u32>())
        .def("start", &Search::start)
        .def("anneal", &Search::anneal)
        .def("children", &Search::children)
        .def_prop_ro("cost", &Search::cost)
        .def_prop_ro("largest", &Search::largest);
}
