// A part of a dynamic fault tree, and what one failure does to its state.
#pragma once

#include <nanobind/stl/vector.h>

#include <utility>

#include "upstate/kernel.hpp"

namespace upstate {

using Numbers = std::vector<u32>;
constexpr u32 NONE = ~u32(0);

// As in kinds.py. A VOTE fails with k of its inputs. A DEPENDENCY's first input is its trigger.
enum Kind : u32 { EVENT, VOTE, PRIORITY_AND, PRIORITY_OR, SPARE, DEPENDENCY, SEQUENCE, EXCLUSION };

struct Element {
    Kind kind;
    u32 k;  // of a vote; an event's stages; whether a priority gate is strict; a spare gate's
            // rivals
    u32 module, starts_active;
    u32 rate, dormant_rate;  // the numbers of an event's, or NONE
    u32 order_matters;       // whether an event's place among simultaneous failures can
    Numbers inputs, users;
    Numbers restrictions;  // that may forbid an event's failure
};

// An element's cell in a state. Above the flags stands an event's stage, or the input that a spare
// gate uses.
enum Cell : u32 { WORKING, FAILED, SAFE, GONE, STATUS = 3, ACTIVE = 4, DUE = 8, STEP = 16 };
using State = Numbers;

inline u32 status(const State& state, u32 element) { return state[element] & STATUS; }

// Elements stand after their inputs, and spare gates that compete stand side by side.
class Tree {
  public:
    std::vector<Element> elements;
    Numbers outputs;
    std::vector<Numbers> members, wakers;  // of each module; and the spare gates that wake it
    std::vector<std::vector<Numbers>> symmetries;  // each has blocks that may change places

    State initial() const {
        State state(elements.size());
        for (u32 e = 0; e < elements.size(); ++e) state[e] = elements[e].starts_active * ACTIVE;
        return state;
    }

    // Adds the states that may follow when `event` fails: none if that is forbidden, and several if
    // spare gates race for one spare.
    void fail(const State& before, u32 event, std::vector<State>& found) const {
        for (u32 user : elements[event].users) {  // it cannot itself bring down what it waits for
            const Numbers& inputs = elements[user].inputs;
            if (elements[user].kind != SEQUENCE || status(before, user) != WORKING) continue;
            const auto place = std::find(inputs.begin(), inputs.end(), event);
            if (place != inputs.begin() && status(before, place[-1]) != FAILED) return;
        }
        State state = before;
        state[event] = FAILED;
        propagate(before, std::move(state), event + 1, found);
    }

    // Gates whose inputs are down from the start count as failing together.
    void start(std::vector<State>& found) const {
        propagate(State(elements.size()), initial(), 0, found);
    }

    // Forgets what can no longer reach an output, and puts symmetric blocks in one order.
    void reduce(State& state) const {
        std::vector<u8> matters(elements.size());
        Numbers pending;
        auto keep = [&](u32 e) {
            if (!std::exchange(matters[e], 1) && status(state, e) == WORKING) pending.push_back(e);
        };
        auto keep_working = [&](u32 e) {
            if (status(state, e) == WORKING) keep(e);
        };
        for (u32 output : outputs) keep(output);
        while (!pending.empty()) {
            const u32 e = pending.back();
            const Element& element = elements[e];
            pending.pop_back();
            if (element.kind == DEPENDENCY) {
                keep(element.inputs[0]);
                continue;
            }
            const size_t first = element.kind == SPARE ? state[e] / STEP : 0;
            std::for_each(element.inputs.begin() + first, element.inputs.end(), keep);
            // A spare that can no longer fail can still go to a rival.
            for (size_t i = first + 1; element.kind == SPARE && i < element.inputs.size(); ++i)
                if (status(state, element.inputs[i]) == SAFE)
                    for (u32 rival : elements[element.inputs[i]].users)
                        if (elements[rival].kind == SPARE) keep_working(rival);
            for (u32 user : element.users) {
                const Numbers& inputs = elements[user].inputs;
                if (elements[user].kind == SPARE ||
                    (elements[user].kind == DEPENDENCY &&
                     std::count(inputs.begin() + 1, inputs.end(), e)))
                    keep_working(user);
            }
            for (u32 restriction : element.restrictions) keep_working(restriction);
            if (!(state[e] & ACTIVE))
                for (u32 gate : wakers[element.module]) keep_working(gate);
        }
        for (u32 e = 0; e < elements.size(); ++e)
            if (!matters[e] || status(state, e)) state[e] = matters[e] ? status(state, e) : GONE;
        for (const auto& blocks : symmetries) sort(blocks, state);
    }

  private:
    void propagate(const State& before, State state, u32 from, std::vector<State>& found) const {
        for (u32 e = from; e < elements.size(); ++e) {
            const Element& element = elements[e];
            if (status(state, e) != WORKING || element.kind == EVENT || element.kind == DEPENDENCY)
                continue;
            if (element.kind == SEQUENCE || element.kind == EXCLUSION) {
                if (is_violated(state, element)) return;
            } else if (element.kind != SPARE) {
                state[e] |= judged(before, state, e);
            } else if (needs_a_spare(state, e)) {
                for (u32 rival = e + 1; rival <= e + element.k; ++rival)
                    if (needs_a_spare(state, rival)) {
                        State other = state;
                        claim(other, rival);
                        propagate(before, std::move(other), e, found);
                    }
                claim(state, e);
            }
        }
        activate(state);
        found.push_back(std::move(state));
    }

    u32 judged(const State& before, const State& state, u32 e) const {
        const auto& [kind, k, inputs] =
            std::tie(elements[e].kind, elements[e].k, elements[e].inputs);
        u32 failed = 0, safe = 0, just_failed = 0;
        for (u32 input : inputs) {
            failed += status(state, input) == FAILED;
            safe += status(state, input) == SAFE;
            just_failed += status(state, input) == FAILED && status(before, input) != FAILED;
        }
        if (kind == VOTE) return failed >= k ? FAILED : inputs.size() - safe < k ? SAFE : WORKING;
        if (k && just_failed > 1) return SAFE;
        if (kind == PRIORITY_OR)
            return status(state, inputs[0]) ? status(state, inputs[0]) : failed ? SAFE : WORKING;
        if (safe || !is_in_order(state, inputs)) return SAFE;
        return failed == inputs.size() ? FAILED : WORKING;
    }

    static bool is_in_order(const State& state, const Numbers& inputs) {
        return std::is_partitioned(inputs.begin(), inputs.end(),
                                   [&](u32 input) { return status(state, input) == FAILED; });
    }

    static bool is_violated(const State& state, const Element& restriction) {
        if (restriction.kind == SEQUENCE) return !is_in_order(state, restriction.inputs);
        u32 failed = 0;
        for (u32 input : restriction.inputs) failed += status(state, input) == FAILED;
        return failed > 1;
    }

    u32 in_use(const State& state, u32 gate) const {
        return elements[gate].inputs[state[gate] / STEP];
    }

    bool needs_a_spare(const State& state, u32 gate) const {
        return status(state, gate) == WORKING && status(state, in_use(state, gate)) == FAILED;
    }

    void claim(State& state, u32 gate) const {
        const Numbers& inputs = elements[gate].inputs;
        for (size_t i = state[gate] / STEP + 1; i < inputs.size(); ++i) {
            bool is_free = status(state, inputs[i]) != FAILED;
            for (u32 user : elements[inputs[i]].users)
                is_free &= elements[user].kind != SPARE || status(state, user) != WORKING ||
                           in_use(state, user) != inputs[i];
            if (is_free) {
                state[gate] = state[gate] % STEP + u32(i) * STEP;
                return;
            }
        }
        state[gate] = FAILED;
    }

    void activate(State& state) const {
        for (bool changed = true; std::exchange(changed, false);)
            for (u32 e = u32(elements.size()); e-- > 0;) {
                if (elements[e].kind != SPARE || (state[e] & (STATUS | ACTIVE)) != ACTIVE) continue;
                for (u32 member : members[elements[in_use(state, e)].module])
                    if (!(state[member] & (STATUS | ACTIVE))) {
                        state[member] |= ACTIVE;
                        changed = true;
                    }
            }
    }

    static void sort(const std::vector<Numbers>& blocks, State& state) {
        auto is_less = [&](const Numbers& a, const Numbers& b) {
            for (size_t i = 0; i < a.size(); ++i)
                if (state[a[i]] != state[b[i]]) return state[a[i]] < state[b[i]];
            return false;
        };
        for (size_t i = 1; i < blocks.size(); ++i)
            for (size_t j = i; j > 0 && is_less(blocks[j], blocks[j - 1]); --j)
                for (size_t at = 0; at < blocks[j].size(); ++at)
                    std::swap(state[blocks[j][at]], state[blocks[j - 1][at]]);
    }
};

}  // namespace upstate
