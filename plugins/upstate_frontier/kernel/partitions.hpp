// How a part of a network connects the vertices of its separator. Each vertex has one of 64 slots.
#pragma once

#include "upstate/kernel.hpp"

namespace upstate {

// Partitions are told apart by 128 bits, which do not depend on the order of their blocks.
struct Fingerprint {
    u64 low = 0, high = 0;

    void add(u64 set, u64 salt) {
        low += scrambled(set ^ salt, 0xBF58476D1CE4E5B9ull, 0x94D049BB133111EBull);
        high += scrambled(set + salt, 0xFF51AFD7ED558CCDull, 0xC4CEB9FE1A85EC53ull);
    }
    bool operator==(const Fingerprint& other) const {
        return low == other.low && high == other.high;
    }
    static u64 scrambled(u64 x, u64 first, u64 second) {
        x = (x ^ x >> 32) * first;
        x = (x ^ x >> 29) * second;
        return x ^ x >> 32;
    }
};

struct Partition {
    enum Fate { OPEN, FAILED, CONNECTED };

    u64 blocks[64];  // those of two or more vertices
    u32 count;
    u64 marked;  // the vertices that are connected to a terminal
    Fingerprint fingerprint;

    void merge(u64 block) {
        u32 kept = 0;
        for (u32 i = 0; i < count; ++i) {
            const u64 other = blocks[i];
            const bool meets = other & block;
            blocks[kept] = other;
            kept += !meets;
            block |= meets ? other : 0;
        }
        blocks[kept] = block;
        count = kept + 1;
    }

    // Forgets all but the `separator`. `has_all` says that the part has met every terminal.
    Fate settle(u64 separator, bool has_all) {
        u64 alone = marked;
        u32 groups = 0, kept = 0;  // the blocks with a terminal; the blocks that stay
        bool cut_off = false;
        for (u32 i = 0; i < count; ++i) {
            const u64 block = blocks[i], rest = block & separator;
            const bool has_terminal = block & marked;
            alone &= ~block;
            marked |= has_terminal ? block : 0;
            groups += has_terminal;
            cut_off |= has_terminal & !rest;
            blocks[kept] = rest;
            kept += (rest & (rest - 1)) != 0;
        }
        if (has_all && groups + (alone != 0) + ((alone & (alone - 1)) != 0) == 1) return CONNECTED;
        if (cut_off || alone & ~separator) return FAILED;
        count = kept;
        marked &= separator;
        fingerprint = print(blocks, count, marked);
        return OPEN;
    }

    static Fingerprint print(const u64* blocks, u32 count, u64 marked) {
        Fingerprint found;
        found.add(marked, 0x9E3779B97F4A7C15ull);
        for (u32 i = 0; i < count; ++i) found.add(blocks[i], 0xD6E8FEB86659FD93ull);
        return found;
    }
};

// The probability of each partition of a part, and those of its being decided or left out.
struct Outcomes {
    struct State {
        double weight;
        u64 marked;
        size_t first;  // of its blocks
        u32 count;
    };
    Table<State> states;  // the heaviest first
    Table<u64> blocks;
    double open = 0, failed = 0, connected = 0, lost = 0;

    size_t memory() const { return bytes(states) + bytes(blocks); }
};

// From fingerprints to the numbers of states, with a sum beside each.
class Index {
  public:
    struct Entry {
        Fingerprint key;
        double sum = 0;
        size_t number = 0;  // one more than the state's; 0 if the entry is free
    };

    explicit Index(size_t expected) { resize(expected); }
    size_t memory() const { return bytes(entries_); }
    const Table<Entry>& entries() const { return entries_; }
    void anticipate(const Fingerprint& key) const { prefetch(&entries_[key.low & mask_]); }
    bool has_room(size_t states) const { return 8 * states < 5 * entries_.size(); }

    Entry& operator[](const Fingerprint& key) {
        size_t at = key.low & mask_;
        while (entries_[at].number && !(entries_[at].key == key)) at = (at + 1) & mask_;
        return entries_[at];
    }

    void resize(size_t states) {
        const Table<Entry> old = std::move(entries_);
        while (5 * mask_ < 8 * states) mask_ = 2 * mask_ + 1;
        entries_.assign(mask_ + 1, {});
        for (const Entry& entry : old)
            if (entry.number) (*this)[entry.key] = entry;
    }

  private:
    Table<Entry> entries_;
    size_t mask_ = 3;
};

}  // namespace upstate
