// Reduced, ordered, shared multi-valued diagrams. Nodes are numbered children first.
#pragma once

#include <utility>

#include "upstate/kernel.hpp"

namespace upstate {

constexpr u32 TERMINAL = u32(1) << 31, NO_LEVEL = ~u32(0);
inline bool is_terminal(u32 edge) { return edge >= TERMINAL; }

// Distinct rows of numbers, each with a tag, numbered as they come.
class Rows {
  public:
    size_t size() const { return heads_.size(); }
    size_t memory() const { return bytes(cells_) + bytes(heads_) + bytes(slots_); }
    u32 tag(size_t row) const { return heads_[row].tag; }
    const u32* operator[](size_t row) const { return &cells_[heads_[row].start]; }

    // Rows with one tag have one width.
    u32 number(u32 tag, const u32* row, u32 width) {
        u64 sum = tag;
        for (u32 i = 0; i < width; ++i) sum = (sum + row[i]) * 0xD6E8FEB86659FD93ull;
        const u64 hash = mix(sum ^ sum >> 29) >> 32;
        size_t at = hash & (slots_.size() - 1);
        for (; slots_[at]; at = (at + 1) & (slots_.size() - 1)) {
            u32 found = u32(slots_[at]) - 1, same = 0;
            if (slots_[at] >> 32 != hash || heads_[found].tag != tag) continue;
            while (same < width && (*this)[found][same] == row[same]) ++same;
            if (same == width) return found;
        }
        if (size() + 1 == TERMINAL || cells_.size() + width > NO_LEVEL) throw std::bad_alloc();
        heads_.push_back({tag, u32(cells_.size())});
        for (u32 i = 0; i < width; ++i) cells_.push_back(row[i]);
        slots_[at] = hash << 32 | size();
        if (2 * size() > slots_.size()) grow();
        return u32(size() - 1);
    }

  private:
    struct Head {
        u32 tag, start;
    };
    void grow() {
        for (u64 slot : std::exchange(slots_, Table<u64>(4 * slots_.size()))) {
            size_t at = slot >> 32;
            while (slot && slots_[at & (slots_.size() - 1)]) ++at;
            if (slot) slots_[at & (slots_.size() - 1)] = slot;
        }
    }

    Table<Head> heads_;
    Table<u32> cells_;
    Table<u64> slots_ = Table<u64>(64);  // a hash, and one more than the row's number
};

class Store {
  public:
    explicit Store(const std::vector<u32>& states) : states(states) {}

    u32 level(u32 edge) const { return is_terminal(edge) ? NO_LEVEL : nodes_.tag(edge); }
    const u32* children(u32 node) const { return nodes_[node]; }
    u32 child(u32 edge, u32 at, u32 state) const { return level(edge) == at ? children(edge)[state] : edge; }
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
            if (!is_terminal(edge) && (mark[edge] >= found.size() || found[mark[edge]] != edge))
                mark[edge] = u32(found.size()), found.push_back(edge);
        };
        for (u32 root : roots) visit(root);
        for (size_t i = 0; i < found.size(); ++i)
            for (u32 state = 0; state < states[level(found[i])]; ++state) visit(children(found[i])[state]);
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
