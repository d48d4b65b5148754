// Rudell's sifting: each variable in turn is moved through all levels, and left at its best.
#pragma once

#include <numeric>
#include <unordered_map>

#include "store.hpp"

namespace upstate {

// A copy of some diagrams in which neighbouring levels can be swapped in place. A variable goes by
// the level that it had in the store.
class Sifter {
  public:
    using Edges = std::vector<u32>;

    Sifter(Store& store, const Edges& roots)
        : order(store.states.size()), states_(store.states), unique_(states_.size()) {
        std::iota(order.begin(), order.end(), 0);
        Edges copies;
        auto copy = [&](u32 edge) { return is_terminal(edge) ? edge : copies[store.mark[edge]]; };
        for (u32 node : store.below(roots)) {
            Edges children(states_[store.level(node)]);
            std::transform(store.children(node), store.children(node) + children.size(),
                           children.begin(), copy);
            copies.push_back(make(store.level(node), children));
        }
        for (u32 root : roots) roots_.push_back(hold(copy(root)));
        for (u32 node : copies) release(node);
    }

    void sift(nb::handle spend) {
        WithoutGil unlocked;
        Meter meter(spend, 0.1);
        Edges variables = order;
        std::stable_sort(variables.begin(), variables.end(),
                         [&](u32 a, u32 b) { return unique_[a].size() > unique_[b].size(); });
        for (u32 variable : variables) {
            if (unique_[variable].empty()) break;
            size_t at = std::find(order.begin(), order.end(), variable) - order.begin();
            const size_t start = at;
            size_t best = at, least = size();
            auto step = [&](bool down) {
                swap(down ? at++ : --at, meter);
                if (size() < least) {
                    least = size();
                    best = at;
                }
            };
            while (at + 1 < order.size() && size() <= MOST_GROWTH * least) step(true);
            while (at > start || (at > 0 && size() <= MOST_GROWTH * least)) step(false);
            while (at != best) step(at < best);
        }
    }

    // The roots in `target`, whose levels must be in the new order.
    Edges copy_to(Store& target) const {
        Edges copies(nodes_.size()), row;
        auto copy = [&](u32 edge) { return is_terminal(edge) ? edge : copies[edge]; };
        for (u32 level = u32(order.size()); level-- > 0;) {
            Edges nodes;
            for (const auto& entry : unique_[order[level]]) nodes.push_back(entry.second);
            std::sort(nodes.begin(), nodes.end());
            for (u32 node : nodes) {
                row = nodes_[node].children;
                std::transform(row.begin(), row.end(), row.begin(), copy);
                copies[node] = target.node(level, row.data());
            }
        }
        row = roots_;
        std::transform(row.begin(), row.end(), row.begin(), copy);
        return row;
    }

    Edges order;

  private:
    static constexpr double MOST_GROWTH = 2;  // on a variable's way, before it turns back
    static constexpr size_t BYTES_A_NODE = 160;
    struct Node {
        u32 variable, holders;
        Edges children;
    };
    struct Hash {
        size_t operator()(const Edges& edges) const {
            u64 sum = 0;
            for (u32 edge : edges) sum = mix(sum + edge);
            return sum;
        }
    };

    size_t size() const { return nodes_.size() - free_.size(); }
    bool tests(u32 edge, u32 variable) const {
        return !is_terminal(edge) && nodes_[edge].variable == variable;
    }
    u32 hold(u32 edge) {
        if (!is_terminal(edge)) ++nodes_[edge].holders;
        return edge;
    }
    // A swap holds the grandchildren before it lets the children go, so this does not go deep.
    void release(u32 edge) {
        if (is_terminal(edge) || --nodes_[edge].holders) return;
        unique_[nodes_[edge].variable].erase(nodes_[edge].children);
        for (u32 child : nodes_[edge].children) release(child);
        free_.push_back(edge);
    }
    // The caller holds the result.
    u32 make(u32 variable, const Edges& children) {
        if (std::equal(children.begin() + 1, children.end(), children.begin()))
            return hold(children[0]);
        const u32 fresh = free_.empty() ? u32(nodes_.size()) : free_.back();
        const auto [entry, is_new] = unique_[variable].try_emplace(children, fresh);
        if (is_new) {
            free_.empty() ? void(nodes_.emplace_back()) : free_.pop_back();
            nodes_[fresh] = {variable, 0, children};
            for (u32 child : children) hold(child);
        }
        return hold(entry->second);
    }

    void swap(size_t level, Meter& meter) {
        const u32 upper = order[level], lower = order[level + 1];
        std::swap(order[level], order[level + 1]);
        meter.step(1 + unique_[upper].size() * states_[lower]);
        meter.need(BYTES_A_NODE * nodes_.size());
        Edges tangled, column;
        for (const auto& [children, node] : unique_[upper])
            for (u32 child : children)
                if (tests(child, lower) && (tangled.empty() || tangled.back() != node))
                    tangled.push_back(node);
        std::sort(tangled.begin(), tangled.end());  // the same on every platform
        for (u32 node : tangled) {
            const Edges before = nodes_[node].children;
            unique_[upper].erase(before);
            Edges row;
            for (u32 state = 0; state < states_[lower]; ++state) {
                column = before;
                for (u32& edge : column)
                    if (tests(edge, lower)) edge = nodes_[edge].children[state];
                row.push_back(make(upper, column));
            }
            for (u32 child : before) release(child);
            nodes_[node].variable = lower;
            nodes_[node].children = row;
            unique_[lower].emplace(row, node);
        }
    }

    const Edges states_;
    std::vector<std::unordered_map<Edges, u32, Hash>> unique_;  // of each variable
    std::vector<Node> nodes_;
    Edges free_, roots_;
};

}  // namespace upstate
