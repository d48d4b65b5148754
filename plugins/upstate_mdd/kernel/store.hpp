// Reduced, ordered, shared multi-valued diagrams. Nodes are numbered children first.
#pragma once

#include "upstate/kernel.hpp"

namespace upstate {

constexpr u32 TERMINAL = u32(1) << 31, NO_LEVEL = ~u32(0);
inline bool is_terminal(u32 edge) { return edge >= TERMINAL; }

// Distinct rows of equal length, numbered as they come.
class Rows {
  public:
    explicit Rows(u32 width) : width_(width) {}
    size_t size() const { return count_; }
    size_t memory() const { return bytes(cells_) + bytes(slots_); }
    const u32* operator[](size_t row) const { return &cells_[row * width_]; }

    u32 number(const u32* row) {
        if (2 * count_ >= slots_.size()) {
            slots_.assign(std::max<size_t>(8, 4 * count_), 0);
            for (size_t i = 0; i < count_; ++i) slot((*this)[i]) = u32(i + 1);
        }
        u32& found = slot(row);
        if (!found) cells_.insert(cells_.end(), row, row + width_), found = u32(++count_);
        return found - 1;
    }

  private:
    u32& slot(const u32* row) {
        u64 hash = 0;
        for (u32 i = 0; i < width_; ++i) hash = mix(hash + row[i]);
        for (;; ++hash) {
            u32& found = slots_[hash & (slots_.size() - 1)];
            u32 same = 0;
            while (found && same < width_ && (*this)[found - 1][same] == row[same]) ++same;
            if (!found || same == width_) return found;
        }
    }

    u32 width_;
    size_t count_ = 0;
    Table<u32> cells_, slots_;
};

class Store {
  public:
    explicit Store(const std::vector<u32>& states) : states(states), numbers_(states.size()) {
        for (u32 count : states) levels_.emplace_back(count);
    }

    u32 level(u32 edge) const { return is_terminal(edge) ? NO_LEVEL : places_[edge].level; }
    const u32* children(u32 node) const { return levels_[places_[node].level][places_[node].row]; }
    u32 child(u32 edge, u32 at, u32 state) const { return level(edge) == at ? children(edge)[state] : edge; }
    size_t memory() const { return memory_ + 2 * bytes(places_); }

    u32 node(u32 level, const u32* children) {
        if (std::equal(children + 1, children + states[level], children)) return children[0];
        memory_ -= levels_[level].memory();
        u32 row = levels_[level].number(children);
        memory_ += levels_[level].memory();
        if (row == numbers_[level].size()) {
            if (places_.size() + 1 == TERMINAL) throw std::bad_alloc();
            numbers_[level].push_back(u32(places_.size())), places_.push_back({level, row});
        }
        return numbers_[level][row];
    }

    // The place of a binary operation in a lossy cache, which grows with the nodes.
    struct Memo {
        u32 op = NO_LEVEL, f = 0, g = 0, result = 0;
    };
    Memo& memo(u32 op, u32 f, u32 g) { return cache_[mix(f, g, op) & (cache_.size() - 1)]; }
    void fit_cache() {
        while (cache_.size() < std::min<size_t>(4 * places_.size(), 1 << 20)) cache_.assign(4 * cache_.size(), {});
    }

    // The nodes below `roots`, children first; `mark` then has each one's position among them.
    std::vector<u32> below(const std::vector<u32>& roots) {
        mark.resize(places_.size());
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
    struct Place {
        u32 level, row;
    };
    std::vector<Rows> levels_;
    std::vector<std::vector<u32>> numbers_;
    Table<Place> places_;
    Table<Memo> cache_ = Table<Memo>(16);
    size_t memory_ = 0;
};

}  // namespace upstate
