// What the links and nodes decided so far mean for the rest: a state of the frontier's 16 slots.
#pragma once

#include <array>
#include <cstring>
#include <stdexcept>

#include "upstate/kernel.hpp"

namespace upstate {

// One decision: a link from slot a to slot b, or the node in slot a if they are equal.
struct Step {
    u32 variable, a, b, directed;
    u32 source, terminals;               // the slots that become those before the decision
    u32 leaving, no_way_in, no_way_out;  // the slots of which that is true after it
    u32 has_source, complete;  // whether the source, and every terminal, is settled by now
    u32 hands_over;  // it is the last link of the node in slot a, and the first of the next in it
    u32 is_last;

    bool moves_marks() const { return leaving || (!hands_over && (terminals | source)); }
};
constexpr u32 ALWAYS = ~u32(0);  // as a variable

enum Outcome : u32 { IS_UP, IS_DOWN, OPEN };

inline u32 lowest(u64 bits) {
#ifdef __GNUC__
    return u32(__builtin_ctzll(bits));
#else
    u32 i = 0;
    while (!(bits >> i & 1)) ++i;
    return i;
#endif
}

// Which slots are joined. Each slot's nibble is the lowest slot of its block; a free one is alone.
struct Blocks {
    static constexpr u64 ONES = 0x1111111111111111;
    u64 labels = 0xFEDCBA9876543210;

    u32 label(u32 slot) const { return labels >> 4 * slot & 15; }
    // The lowest bit of each nibble that has this label.
    u64 members(u32 block) const {
        u64 differs = labels ^ block * ONES;
        differs |= differs >> 2;
        return ~(differs | differs >> 1) & ONES;
    }
    // Gives the label that is no more.
    u32 join(u32 a, u32 b) {
        const u32 high = a ^ ((a ^ b) & -u32(a < b));  // a branch here would often be mispredicted
        labels ^= members(high) * (a ^ b);
        return high;
    }
    // Takes a slot out of its block. Gives the new label of those that had its own, or else itself.
    u32 detach(u32 slot) {
        const u64 others = members(slot) & ~(u64(1) << 4 * slot);
        const u32 heir = lowest(others | u64(!others) << 4 * slot) / 4;
        labels ^= others * (slot ^ heir) ^ u64(label(slot) ^ slot) << 4 * slot;
        return heir;
    }
};

// Undirected networks in which every node is a terminal: the blocks say it all.
struct Spanning : Blocks {
    static constexpr double work = 0.005;

    bool operator==(const Spanning& o) const { return labels == o.labels; }
    u64 hash() const { return mix(mix(labels)); }
    static bool changes_all(const Step& step) { return step.leaving; }
    static bool changes_none(const Step& step, bool up) {
        return !step.leaving && up == (step.a == step.b);
    }

    UPSTATE_INLINE Outcome advance(const Step& step, bool up, bool) {
        if (step.hands_over) return Outcome(IS_DOWN + (up || leave(step.a)));
        if (step.a == step.b && !up) return IS_DOWN;
        const u32 a = label(step.a), b = label(step.b);
        if (up) join(a, b);
        if (step.is_last) return up || a == b ? IS_UP : IS_DOWN;
        for (u32 rest = step.leaving; rest; rest &= rest - 1)
            if (!leave(lowest(rest))) return IS_DOWN;
        return OPEN;
    }

  private:
    // Frees a slot. False if that cuts its node off.
    bool leave(u32 slot) {
        const u64 before = labels;
        detach(slot);
        return labels != before;
    }
};

// Other undirected networks: the blocks, and which of them hold the source or a terminal.
struct MarkedBlocks : Blocks {
    static constexpr double work = 0.008;
    static constexpr u64 TERMINAL = 1, SOURCE = 1 << 16, DEAD = u64(1) << 32;
    u64 marks = 0;  // of blocks, at their lowest slot; and of dead nodes

    bool operator==(const MarkedBlocks& o) const {
        return !((labels ^ o.labels) | (marks ^ o.marks));
    }
    u64 hash() const { return mix(mix(labels) + marks); }
    static bool changes_all(const Step& step) { return step.moves_marks(); }
    static bool changes_none(const Step& step, bool up) {
        return !(step.leaving | step.terminals | step.source) && step.a != step.b && !up;
    }

    UPSTATE_INLINE Outcome advance(const Step& step, bool up, bool every) {
        const u64 needed = every ? TERMINAL : SOURCE;
        const u64 entering = step.terminals * TERMINAL | step.source * needed;
        if (step.hands_over) {
            const bool joined = up && !(marks & DEAD << step.a);
            const bool lost = !joined && !leave(step.a, needed);
            marks |= entering >> step.a << label(step.a);
            return lost ? IS_DOWN : is_connected(step, every) ? IS_UP : OPEN;
        }
        marks |= entering;
        if (step.a == step.b && !up) {
            if (marks & needed << step.a) return IS_DOWN;
            marks = (marks & ~(TERMINAL << step.a)) | DEAD << step.a;
        } else if (up && !(marks & (DEAD << step.a | DEAD << step.b))) {
            const u32 a = label(step.a), b = label(step.b), high = join(a, b);
            carry(high, high ^ a ^ b);
        }
        if (is_connected(step, every)) return IS_UP;
        for (u32 rest = step.leaving; rest; rest &= rest - 1)
            if (!leave(lowest(rest), needed)) return IS_DOWN;
        return OPEN;
    }

  private:
    bool is_connected(const Step& step, bool every) const {
        const u64 terminals = marks & 0xFFFF;
        return every ? step.complete & !(terminals & (terminals - 1)) : terminals & marks >> 16;
    }
    // Frees a slot. False if that cuts off a block that is `needed`.
    bool leave(u32 slot, u64 needed) {
        carry(slot, detach(slot));
        const bool lost = marks & needed << slot;
        marks &= ~((TERMINAL | SOURCE | DEAD) << slot);
        return !lost;
    }
    void carry(u32 from, u32 to) {
        const u64 carried = marks >> from & (TERMINAL | SOURCE);
        marks = (marks ^ carried << from) | carried << to;
    }
};

// Directed and mixed networks: who reaches whom, among the slots that the source does not reach.
struct Reachability {
    static constexpr double work = 0.05;
    using Slots = std::uint16_t;
    std::array<Slots, 16> reach{};
    std::array<Slots, 13> demands{};  // for each terminal still to reach, the slots that lead to it
    Slots reached = 0, dead = 0, goal = 0;  // goal: leads to a terminal, where any one will do

    bool operator==(const Reachability& o) const { return !std::memcmp(this, &o, sizeof o); }
    u64 hash() const {
        u64 words[sizeof(*this) / 8], sum = 0;
        std::memcpy(words, this, sizeof words);
        for (u64 word : words) sum = mix(sum + word);
        return sum;
    }
    static bool changes_all(const Step& step) { return step.moves_marks(); }
    static bool changes_none(const Step&, bool) { return false; }

    Outcome advance(const Step& step, bool up, bool every) {
        reached |= step.source;
        if (!every) goal |= step.terminals;
        for (u32 rest = every ? step.terminals & ~reached : 0; rest; rest &= rest - 1) {
            if (demands.back()) throw std::length_error("too many terminals wait at once");
            *std::find(demands.begin(), demands.end(), 0) = Slots(rest & -rest);
        }
        if (u32 slot = 1 << step.a; step.a == step.b && !up) {
            if (slot & (step.source | (every ? step.terminals : 0))) return IS_DOWN;
            dead |= slot;
            goal &= ~slot;
        } else if (up && step.a != step.b && !(dead & (slot | 1 << step.b))) {
            add(step.a, step.b);
            if (!step.directed) add(step.b, step.a);
        }
        if (reached & goal) return IS_UP;

        size_t kept = 0;
        for (Slots demand : demands) {
            if (!demand || demand & reached) continue;
            if (!(demands[kept++] = demand & ~step.no_way_in)) return IS_DOWN;
        }
        if (every && step.complete && !kept) return IS_UP;
        keep_least(kept);
        for (u32 slot = 0; slot < 16; ++slot)
            reach[slot] &= (reached | goal | step.no_way_in) >> slot & 1
                               ? 0
                               : ~(reached | goal | step.no_way_out);
        reached &= ~step.no_way_out;
        goal &= ~step.no_way_in;
        dead &= ~step.leaving;
        return step.has_source && !reached ? IS_DOWN : OPEN;
    }

  private:
    void add(u32 a, u32 b) {
        const Slots beyond = reach[b] | 1 << b;
        if (reached >> a & 1) reached |= beyond;
        if (reached & (1 << a | 1 << b)) return;
        Slots before = 1 << a;
        for (u32 slot = 0; slot < 16; ++slot) before |= (reach[slot] >> a & 1) << slot;
        for (u32 slot = 0; slot < 16; ++slot)
            reach[slot] |= before >> slot & 1 ? beyond & ~(1 << slot) : 0;
        if (goal >> b & 1) goal |= before;
        for (Slots& demand : demands) demand |= demand >> b & 1 ? before : 0;
    }

    // A demand that contains another is met with it.
    void keep_least(size_t count) {
        std::sort(demands.begin(), demands.begin() + count);
        size_t kept = 0;
        for (size_t i = 0; i < count; ++i)
            if (std::none_of(demands.begin(), demands.begin() + kept,
                             [&](Slots d) { return !(d & ~demands[i]); }))
                demands[kept++] = demands[i];
        std::fill(demands.begin() + kept, demands.end(), 0);
    }
};

}  // namespace upstate
