// Reduced, ordered, shared multi-valued diagrams. Nodes are numbered children first.
#pragma once

#include <utility>

#include "upstate/rows.hpp"

namespace upstate {

constexpr u32 TERMINAL = u32(1) << 31, NO_LEVEL = ~u32(0);
inline bool is_terminal(u32 edge) { return edge >= TERMINAL; }

class Store {
  public:
    explicit Store(const std::vector<u32>& states) : states(states) {}

    u32 level(u32 edge) const { return is_terminal(edge) ? NO_LEVEL : nodes_.tag(edge); }
    const u32* children(u32 node) const { return nodes_[node]; }
    u32 child(u32 edge, u32 at, u32 state) const {
        return level(edge) == at ? children(edge)[state] : edge;
    }
    size_t size() const { return nodes_.size(); }
    size_t memory() const { return 2 * nodes_.memory(); }

    u32 node(u32 level, const u32* children) {
        u32 same = 1;
        while (same < states[level] && children[same] == children[0]) ++same;
        return same == states[level] ? children[0] : nodes_.number(level, children, states[level]);
    }

    // The place of a binary operation in a lossy cache, which grows with the nodes.
    struct Memo {
        u32 op = NO_LEVEL, f = 0, g = 0, result = 0;
    };
    Memo& memo(u32 op, u32 f, u32 g) { return cache_[mix(f, g, op) & (cache_.size() - 1)]; }
    void fit_cache() {
        while (cache_.size() < std::min<size_t>(4 * nodes_.size(), 1 << 16))
            for (const Memo& old : std::exchange(cache_, Table<Memo>(4 * cache_.size())))
                if (old.op != NO_LEVEL) memo(old.op, old.f, old.g) = old;
    }

    // The nodes below `roots`, children first; `mark` then has each one's position among them.
    std::vector<u32> below(const std::vector<u32>& roots) {
        mark.resize(nodes_.size());
        std::vector<u32> found;
        auto visit = [&](u32 edge) {
            if (!is_terminal(edge) && (mark[edge] >= found.size() || found[mark[edge]] != edge)) {
                mark[edge] = u32(found.size());
                found.push_back(edge);
            }
        };
        for (u32 root : roots) visit(root);
        for (size_t i = 0; i < found.size(); ++i)
            for (u32 state = 0; state < states[level(found[i])]; ++state)
                visit(children(found[i])[state]);
        std::sort(found.begin(), found.end());
        for (size_t i = 0; i < found.size(); ++i) mark[found[i]] = u32(i);
        return found;
    }

    const std::vector<u32> states;  // of each level
    Table<u32> mark;

  private:
    Rows nodes_;
    Table<Memo> cache_ = Table<Memo>(16);
};

}  // namespace upstate
