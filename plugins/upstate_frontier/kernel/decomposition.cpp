// A binary tree over the elements of a network, with small separators: by elimination with the
// least fill, and then by annealing. An element is a set of vertices that it joins while it is up.
#include <cmath>
#include <numeric>
#include <queue>
#include <random>
#include <stdexcept>

#include "upstate/kernel.hpp"

namespace upstate {
namespace {

using Vertices = std::vector<u32>;  // sorted
constexpr u32 NONE = ~u32(0), SLOTS = 64;

void unite(const Vertices& a, const Vertices& b, Vertices& out) {
    out.clear();
    std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(out));
}

class Decomposition {
  public:
    // A separator of n vertices is taken to have `growth` to the n partitions.
    Decomposition(In<u32> offsets, In<u32> members, u32 vertices, double growth, u64 seed,
                  nb::handle spend)
        : vertices_(vertices), random_(seed) {
        WithoutGil unlocked;
        Meter meter(spend, 0.004);
        for (size_t leaf = 0; leaf + 1 < offsets.size(); ++leaf)
            elements_.emplace_back(members.data() + offsets.data()[leaf],
                                   members.data() + offsets.data()[leaf + 1]);
        for (u32 n = 0; n <= 4 * SLOTS; ++n) powers_.push_back(std::pow(growth, n));
        assemble(elimination_order(meter), meter);
        meter.report();
    }

    // The pairs of partitions in all joins, if a separator of n has `growth` to the n of them.
    double cost(double growth) const {
        double sum = 0;
        for (size_t node = elements_.size(); node < nodes_.size(); ++node)
            sum += std::pow(growth, width(nodes_[node].left) + width(nodes_[node].right));
        return sum;
    }

    // Rotations, each judged by the two joins that it changes, while `beta` rises.
    void anneal(u32 sweeps, double first_beta, double last_beta, nb::handle spend) {
        WithoutGil unlocked;
        Meter meter(spend, 0.12);
        for (u32 sweep = 0; sweep < sweeps; ++sweep) {
            const double beta = first_beta + (last_beta - first_beta) * sweep / sweeps;
            for (size_t node = elements_.size(); node < nodes_.size(); ++node, meter.step())
                rotate(nodes_[node], beta);
        }
        meter.report();
    }

    // For each node its children, and then rows of: the separator, its terminals and the members
    // of a leaf, all as sets of slots; and whether it has met every terminal. The root is last.
    std::tuple<Out<u32>, Out<u64>> plan(In<u8> terminal) const {
        std::vector<u32> order{u32(nodes_.size() - 1)}, slot(vertices_),
            children(2 * nodes_.size());
        std::vector<u64> rows(4 * nodes_.size());
        std::vector<u32> inside(nodes_.size());  // the terminals that are forgotten in a subtree
        Vertices bag;
        for (size_t i = 0; i < order.size(); ++i) {
            const u32 node = order[i];
            const Node& n = nodes_[node];
            u64 &kept = rows[4 * node], &marked = rows[4 * node + 1], &taken = rows[4 * node + 2];
            for (u32 v : n.separator) taken = kept |= u64(1) << slot[v];
            if (n.left == NONE) {
                bag = elements_[node];
            } else {
                unite(nodes_[n.left].separator, nodes_[n.right].separator, bag);
                order.insert(order.end(), {n.left, n.right});
            }
            if (bag.size() > SLOTS) throw std::length_error(std::to_string(bag.size()));
            for (u32 v : bag) {
                if (!std::binary_search(n.separator.begin(), n.separator.end(), v)) {
                    for (slot[v] = 0; taken >> slot[v] & 1;) ++slot[v];
                    taken |= u64(1) << slot[v];
                    inside[node] += terminal.data()[v];
                }
                marked |= u64(terminal.data()[v]) << slot[v];
            }
            children[2 * node] = n.left, children[2 * node + 1] = n.right;
        }
        const u32 terminals = std::accumulate(terminal.data(), terminal.data() + vertices_, 0u);
        for (auto node = order.rbegin(); node != order.rend(); ++node) {
            const Node& n = nodes_[*node];
            if (n.left != NONE) inside[*node] += inside[n.left] + inside[n.right];
            u32 met = inside[*node];
            for (u32 v : n.separator) met += terminal.data()[v];
            rows[4 * *node + 3] = met == terminals;
        }
        return {to_numpy(std::move(children)), to_numpy(std::move(rows))};
    }

  private:
    struct Node {
        u32 left, right;
        Vertices separator;  // what it shares with the rest of the network
    };

    size_t width(u32 node) const { return nodes_[node].separator.size(); }
    double pairs(size_t a, size_t b) const { return powers_[std::min<size_t>(a + b, 4 * SLOTS)]; }
    double uniform() { return (random_() >> 11) * 0x1p-53; }

    std::vector<u32> elimination_order(Meter& meter) {
        std::vector<Vertices> around(vertices_);
        auto connect = [&](const Vertices& clique) {
            for (u32 v : clique) {
                unite(around[v], clique, scratch_);
                scratch_.erase(std::find(scratch_.begin(), scratch_.end(), v));
                around[v] = scratch_;
                meter.step(4 * scratch_.size());
            }
        };
        for (const Vertices& element : elements_) connect(element);
        std::vector<u32> order, seen(vertices_, NONE);
        std::vector<double> score(vertices_);
        using Entry = std::pair<double, u32>;
        std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
        u32 stamp = 0;
        auto rate = [&](u32 v) {
            const double degree = double(around[v].size());
            double fill = degree * (degree - 1);
            for (u32 other : around[v]) seen[other] = stamp;
            for (u32 other : around[v]) {
                for (u32 far : around[other]) fill -= seen[far] == stamp;
                meter.step(around[other].size() / 4 + 4);
            }
            ++stamp;
            queue.emplace(score[v] = (fill + degree) * (1 + 0.3 * uniform()), v);
        };
        for (u32 v = 0; v < vertices_; ++v) rate(v);
        while (!queue.empty()) {
            const auto [rating, v] = queue.top();
            queue.pop();
            if (rating != score[v]) continue;
            score[v] = -1;
            order.push_back(v);
            const Vertices clique = std::move(around[v]);
            if (clique.size() > 2 * SLOTS) throw std::length_error(std::to_string(clique.size()));
            for (u32 other : clique)
                around[other].erase(std::find(around[other].begin(), around[other].end(), v));
            connect(clique);
            for (u32 other : clique) rate(other);
        }
        return order;
    }

    // Each vertex in turn gathers the subtrees that have it, the narrowest first.
    void assemble(const std::vector<u32>& order, Meter& meter) {
        std::vector<u32> holders(vertices_), turn(vertices_);  // how many subtrees have a vertex
        for (u32 i = 0; i < vertices_; ++i) turn[order[i]] = i;
        std::vector<std::vector<u32>> waiting(vertices_ + 1);
        auto wait = [&](u32 node) {
            u32 first = vertices_;
            for (u32 v : nodes_[node].separator) first = std::min(first, turn[v]);
            waiting[first].push_back(node);
        };
        auto add = [&](u32 left, u32 right, Vertices all) {
            auto is_inside = [&](u32 v) { return holders[v] == 1; };
            all.erase(std::remove_if(all.begin(), all.end(), is_inside), all.end());
            meter.step(50 + 4 * all.size());
            nodes_.push_back({left, right, std::move(all)});
            return u32(nodes_.size() - 1);
        };
        for (const Vertices& element : elements_)
            for (u32 v : element) ++holders[v];
        for (const Vertices& element : elements_) wait(add(NONE, NONE, element));
        for (u32 i = 0; i <= vertices_; ++i) {
            std::vector<u32> own = std::move(waiting[i]);
            if (own.empty()) continue;
            std::stable_sort(own.begin(), own.end(),
                             [&](u32 a, u32 b) { return width(a) < width(b); });
            u32 joined = own[0];
            for (size_t j = 1; j < own.size(); ++j) {
                const Vertices &a = nodes_[joined].separator, &b = nodes_[own[j]].separator;
                for (u32 v : a) holders[v] -= std::binary_search(b.begin(), b.end(), v);
                unite(a, b, scratch_);
                joined = add(joined, own[j], scratch_);
            }
            if (i < vertices_) wait(joined);
        }
    }

    // From (x, (a, b)) to (a, (x, b)), which changes the inner separator alone.
    void rotate(Node& parent, double beta) {
        const u64 coins = random_();
        u32 &x = coins & 1 ? parent.left : parent.right, y = coins & 1 ? parent.right : parent.left;
        Node& inner = nodes_[y];
        if (inner.left == NONE) return;
        u32 &a = coins & 2 ? inner.left : inner.right, b = coins & 2 ? inner.right : inner.left;
        unite(nodes_[x].separator, nodes_[b].separator, within_);
        unite(nodes_[a].separator, parent.separator, beyond_);
        scratch_.clear();
        std::set_intersection(within_.begin(), within_.end(), beyond_.begin(), beyond_.end(),
                              std::back_inserter(scratch_));
        const double before = pairs(width(x), width(y)) + pairs(width(a), width(b));
        const double after = pairs(width(a), scratch_.size()) + pairs(width(x), width(b));
        if (after > before && uniform() > std::pow(before / after, beta)) return;
        inner.separator = scratch_;
        std::swap(x, a);
    }

    const u32 vertices_;
    std::mt19937_64 random_;
    std::vector<Vertices> elements_;
    std::vector<Node> nodes_;
    std::vector<double> powers_;
    Vertices scratch_, within_, beyond_;
};

}  // namespace

void bind_decomposition(nb::module_& m) {
    nb::class_<Decomposition>(m, "Decomposition")
        .def(nb::init<In<u32>, In<u32>, u32, double, u64, nb::handle>())
        .def("cost", &Decomposition::cost)
        .def("anneal", &Decomposition::anneal)
        .def("plan", &Decomposition::plan);
}

}  // namespace upstate
