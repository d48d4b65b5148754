// A hash set of short rows of numbers.
#pragma once

#include <utility>

#include "upstate/kernel.hpp"

namespace upstate {

// Distinct rows of numbers, each with a tag, numbered as they come.
class Rows {
  public:
    size_t size() const { return heads_.size(); }
    size_t memory() const { return bytes(cells_) + bytes(heads_) + bytes(slots_); }
    u32 tag(size_t row) const { return heads_[row].tag; }
    const u32* operator[](size_t row) const { return &cells_[heads_[row].start]; }

    // Rows with one tag have one width, or differ before the shorter ends.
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
        if ((size() + 1) >> 31 || (cells_.size() + width) >> 32) throw std::bad_alloc();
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

}  // namespace upstate
