// The states of a frontier search, step by step.
//
// Most outcomes of most steps leave a state as it is, or lead to one that is known. So states keep
// their numbers from step to step, and only those that change are looked up. Lookups change
// nothing, so all cores do them; new states are then numbered in order, the same on any number of
// cores.
#pragma once

#include "states.hpp"
#include "upstate/threads.hpp"

namespace upstate {

// Distinct states, numbered as they come.
template <class State>
class Layer {
  public:
    static constexpr u32 UNKNOWN = ~u32(0);

    void clear() {
        slots_.assign(16, UNKNOWN);
        states.clear();
    }
    void make_room(size_t more) {
        size_t capacity = slots_.size();
        while (capacity < 3 * (states.size() + more)) capacity *= 2;
        if (capacity == slots_.size()) return;
        slots_.assign(capacity, UNKNOWN);
        for (size_t i = 0; i < states.size(); ++i) {
            const u64 hash = states[i].hash();
            slots_[place(states[i], hash)] = u32(i);
        }
    }
    void prefetch_slot(u64 hash) const { prefetch(&slots_[hash & (slots_.size() - 1)]); }
    void prefetch_state(u64 hash) const {
        const u32 slot = slots_[hash & (slots_.size() - 1)];
        prefetch(states.data() + (slot == UNKNOWN ? 0 : slot));
    }
    u32 find(const State& state, u64 hash) const { return slots_[place(state, hash)]; }
    u32 number(const State& state, u64 hash) {
        u32& slot = slots_[place(state, hash)];
        if (slot == UNKNOWN) {
            slot = u32(states.size());
            states.push_back(state);
        }
        return slot;
    }

    Table<State> states;

  private:
    size_t place(const State& state, u64 hash) const {
        for (size_t at = hash;; ++at) {
            at &= slots_.size() - 1;
            if (slots_[at] == UNKNOWN || states[slots_[at]] == state) return at;
        }
    }

    Table<u32> slots_ = Table<u32>(16, UNKNOWN);
};

template <class State>
class Search {
  public:
    Search(bool every, u32 threads) : every_(every), unknown_(threads) {
        layer_.number(State(), State().hash());
    }
    size_t size() const { return layer_.states.size(); }

    // Calls `visit(first, count, to, states)` for runs of states. `to` has both outcomes of each:
    // an Outcome, or OPEN plus the number of one of the `states` after the step.
    template <class Visit>
    void take(const Step& step, Meter& meter, Visit visit) {
        const size_t count = size();
        const size_t alive =
            std::count(live_.begin(), live_.end(), 1) - live_[IS_UP] - live_[IS_DOWN];
        Layer<State>& next = State::changes_all(step) || 2 * alive < count ? spare_ : layer_;
        if (&next == &spare_) spare_.clear();
        next_live_.clear();
        for (size_t first = 0; first < count; first += RUN) {
            const size_t run = std::min(RUN, count - first);
            const size_t parts = std::clamp<size_t>(run / WORTH_A_THREAD, 1, unknown_.size());
            to_.resize(2 * run);
            in_parallel(parts, [&](size_t part) {
                look_up(step, next, first, run * part / parts, run * (part + 1) / parts,
                        unknown_[part]);
            });
            for (size_t part = 0; part < parts; ++part) add(unknown_[part], next);
            next_live_.resize(OPEN + next.states.size());
            for (u32 to : to_) next_live_[to] = 1;
            visit(first, run, to_.data(), next.states.size());
            meter.step(2 * run);
        }
        if (&next == &spare_) std::swap(layer_, spare_);
        next_live_.resize(OPEN + size());
        live_.swap(next_live_);
    }

  private:
    static constexpr size_t RUN = size_t(1) << 17, WORTH_A_THREAD = 6000, BATCH = 64, AHEAD = 16;
    struct Child {
        State state;
        u64 hash;
        u32 place;  // in to_
    };
    struct alignas(64) Children : std::vector<Child> {};  // a cache line for each thread

    void look_up(const Step step, const Layer<State>& next, size_t first, size_t begin, size_t end,
                 Children& unknown) {
        const bool in_place = &next == &layer_, every = every_;
        const State* states = layer_.states.data() + first;
        const u8* live = live_.data() + OPEN + first;
        u32* to = to_.data();
        unknown.clear();
        Child batch[2 * BATCH + 1];
        for (; begin < end; begin += BATCH) {
            size_t count = 0;
            const size_t stop = std::min(end, begin + BATCH);
            for (u32 side : {0, 1}) {
                const bool up = side || step.variable == ALWAYS;
                if (in_place && State::changes_none(step, up)) {
                    for (size_t i = begin; i < stop; ++i)
                        to[2 * i + side] = IS_DOWN + live[i] * u32(OPEN - IS_DOWN + first + i);
                    continue;
                }
                for (size_t i = begin; i < stop; ++i) {
                    to[2 * i + side] = IS_DOWN;
                    if (!live[i]) continue;
                    State state = states[i];
                    const Outcome outcome = state.advance(step, up, every);
                    to[2 * i + side] = outcome + (outcome == OPEN) * u32(first + i);
                    batch[count].state = state;
                    batch[count].place = u32(2 * i + side);
                    count += (outcome == OPEN) & !(in_place & (state == states[i]));
                }
            }
            for (size_t j = 0; j < count; ++j)
                next.prefetch_slot(batch[j].hash = batch[j].state.hash());
            if (!in_place) {
                unknown.insert(unknown.end(), batch, batch + count);
                continue;
            }
            for (size_t j = 0; j < count; ++j) next.prefetch_state(batch[j].hash);
            for (size_t j = 0; j < count; ++j) {
                const u32 found = next.find(batch[j].state, batch[j].hash);
                to[batch[j].place] = OPEN + found;
                if (found == next.UNKNOWN) unknown.push_back(batch[j]);
            }
        }
    }

    void add(const Children& children, Layer<State>& next) {
        next.make_room(children.size());
        for (size_t j = 0; j < children.size(); ++j) {
            if (j + AHEAD < children.size()) {
                next.prefetch_slot(children[j + AHEAD].hash);
                next.prefetch_state(children[j + AHEAD / 2].hash);
            }
            to_[children[j].place] = OPEN + next.number(children[j].state, children[j].hash);
        }
    }

    const bool every_;
    Layer<State> layer_, spare_;
    Table<u8> live_{0, 0, 1}, next_live_;  // by `to`: whether the last step led there
    std::vector<u32> to_;
    std::vector<Children> unknown_;  // of each thread
};

}  // namespace upstate
