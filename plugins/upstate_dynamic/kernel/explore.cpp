// The Markov chain of a part. Failures are never undone, so the chain has no cycle: it is explored
// depth first, and states with the same outputs and the same future are merged on the way back.
#include <cmath>
#include <cstring>
#include <stdexcept>

#include "tree.hpp"
#include "upstate/rows.hpp"

namespace upstate {

Out<double> uniformised(In<u32>, In<u32>, In<double>, In<double>, In<u32>, In<double>, u32,
                        In<double>, nb::handle);

namespace {

// States of the chain with their probabilities; and one such for each order of failures.
using Distribution = std::vector<std::pair<u32, double>>;
using Choices = std::vector<Distribution>;

void normalise(Distribution& terms) {
    std::sort(terms.begin(), terms.end());
    size_t kept = 0;
    for (const auto& term : terms)
        if (kept && terms[kept - 1].first == term.first)
            terms[kept - 1].second += term.second;
        else
            terms[kept++] = term;
    terms.resize(kept);
}

bool is_alike(const Distribution& a, const Distribution& b) {
    return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](const auto& x, const auto& y) {
        return x.first == y.first && std::abs(x.second - y.second) <= 1e-14 * x.second;
    });
}

class Explorer {
  public:
    Explorer(const Tree& tree, const double* coins, size_t most_states, Meter& meter)
        : tree_(tree), coins_(coins), most_states_(most_states), meter_(meter) {}

    void run() {
        std::vector<State> first;
        tree_.start(first);
        if (first.empty()) throw std::domain_error("a restriction is broken from the start");
        record(NONE, NONE, settle_any(first, 0));
    }

    // Each state's failed outputs as bits. For each move, its state and its rate; for each choice,
    // its move; for each term, its choice, its state and its probability. The last move is the
    // start.
    Numbers labels, sources, rates, moves, choices, targets;
    std::vector<double> chances;

  private:
    static constexpr u32 MOST_CHOICES = 4096, MOST_DEPTH = 1500;
    using Move = std::pair<u32, Choices>;

    Choices settle_any(std::vector<State>& states, u32 depth) {
        Choices found;
        for (State& state : states)
            for (Distribution& each : settle(std::move(state), depth + 1))
                add(found, std::move(each));
        return found;
    }

    static void add(Choices& choices, Distribution more) {
        for (const Distribution& each : choices)
            if (is_alike(each, more)) return;
        if (choices.size() == MOST_CHOICES)
            throw std::length_error("orders of simultaneous failures");
        choices.push_back(std::move(more));
    }

    // Where a state leads in no time.
    Choices settle(State state, u32 depth) {
        if (depth > MOST_DEPTH) throw std::length_error("failures in a row");
        meter_.step(state.size());
        for (u32 e = 0; e < state.size(); ++e)
            if (is_triggered(state, e) && !coins_[2 * e]) fire(state, e, true);
        tree_.reduce(state);
        const u32 number = seen_.number(0, state.data(), u32(state.size()));
        if (number == settled_.size()) {
            if (number == most_states_) throw std::length_error("states");
            meter_.need(2 * (seen_.memory() + futures_.memory()) + 128 * size_t(number) +
                        48 * targets.size());
            settled_.emplace_back();
            Choices found = explore(state, depth);
            settled_[number] = std::move(found);
        }
        return settled_[number];
    }

    bool is_triggered(const State& state, u32 e) const {
        const Element& element = tree_.elements[e];
        return element.kind == DEPENDENCY && status(state, e) == WORKING &&
               status(state, element.inputs[0]) == FAILED;
    }

    void fire(State& state, u32 dependency, bool strikes) const {
        const Numbers& inputs = tree_.elements[dependency].inputs;
        for (size_t i = 1; strikes && i < inputs.size(); ++i) state[inputs[i]] |= DUE;
        state[dependency] = GONE;
    }

    Choices explore(const State& state, u32 depth) {
        for (u32 e = 0; e < state.size(); ++e)
            if (is_triggered(state, e)) return toss(state, e, depth);
        std::vector<State> next;
        for (u32 matters : {0, 1})
            for (u32 e = 0; e < state.size() && (matters || next.empty()); ++e)
                if (state[e] & DUE && tree_.elements[e].order_matters == matters) {
                    tree_.fail(state, e, next);
                    if (!matters && !next.empty()) return settle_any(next, depth);
                }
        return next.empty() ? Choices{{{lasting(state, depth), 1.0}}} : settle_any(next, depth);
    }

    Choices toss(const State& state, u32 dependency, u32 depth) {
        Choices found{{}};
        for (u32 strikes : {0, 1}) {
            const double chance = coins_[2 * dependency + strikes];
            if (!chance) continue;
            State after = state;
            fire(after, dependency, strikes);
            Choices mixed;
            for (const Distribution& own : settle(std::move(after), depth + 1))
                for (Distribution terms : found) {
                    for (auto [target, share] : own) terms.emplace_back(target, chance * share);
                    normalise(terms);
                    add(mixed, std::move(terms));
                }
            found.swap(mixed);
        }
        return found;
    }

    // The chain's state for one in which time passes.
    u32 lasting(const State& state, u32 depth) {
        std::vector<Move> found;
        for (u32 e = 0; e < state.size(); ++e) {
            const Element& event = tree_.elements[e];
            const u32 rate = state[e] & ACTIVE ? event.rate : event.dormant_rate;
            if (event.kind != EVENT || status(state, e) != WORKING || rate == NONE) continue;
            std::vector<State> next;
            if (state[e] / STEP + 1 < event.k)
                next.emplace_back(state)[e] += STEP;
            else
                tree_.fail(state, e, next);
            if (!next.empty()) add_move(found, rate, settle_any(next, depth));
        }
        u32 label = 0;
        for (u32 i = 0; i < tree_.outputs.size(); ++i)
            label |= u32(status(state, tree_.outputs[i]) == FAILED) << i;
        return merged(label, found);
    }

    static void add_move(std::vector<Move>& moves, u32 rate, Choices choices) {
        for (auto& [known, own] : moves)
            if (known == rate && own.size() == 1 && choices.size() == 1) {
                own[0].insert(own[0].end(), choices[0].begin(), choices[0].end());
                return normalise(own[0]);
            }
        std::sort(choices.begin(), choices.end());
        moves.emplace_back(rate, std::move(choices));
    }

    u32 merged(u32 label, std::vector<Move>& found) {
        std::sort(found.begin(), found.end());
        Numbers future{label};
        bool can_change = false;
        for (const auto& [rate, own] : found)
            for (const Distribution& terms : own) {
                future.insert(future.end(), {rate, u32(own.size()), u32(terms.size())});
                for (auto [target, chance] : terms) {
                    u32 words[2];
                    std::memcpy(words, &chance, sizeof chance);
                    future.insert(future.end(), {target, words[0], words[1]});
                    can_change |= labels[target] != label || !is_final_[target];
                }
            }
        if (!can_change) future.resize(1);
        const u32 number = futures_.number(u32(future.size()), future.data(), u32(future.size()));
        if (number == labels.size()) {
            labels.push_back(label);
            is_final_.push_back(!can_change);
            for (size_t i = 0; can_change && i < found.size(); ++i)
                record(number, found[i].first, found[i].second);
        }
        return number;
    }

    void record(u32 source, u32 rate, const Choices& own) {
        for (const Distribution& terms : own) {
            for (auto [target, chance] : terms) {
                choices.push_back(u32(moves.size()));
                targets.push_back(target);
                chances.push_back(chance);
            }
            moves.push_back(u32(sources.size()));
        }
        sources.push_back(source);
        rates.push_back(rate);
    }

    const Tree& tree_;
    const double* coins_;  // for each dependency, the probabilities that it misses and strikes
    const size_t most_states_;
    Meter& meter_;
    Rows seen_, futures_;
    std::vector<Choices> settled_;
    std::vector<u8> is_final_;
};

Tree tree_of(const std::vector<Numbers>& rows, const std::vector<Numbers>& inputs) {
    Tree tree;
    tree.members.resize(rows.size());
    tree.wakers.resize(rows.size());
    for (u32 e = 0; e < rows.size(); ++e) {
        const Numbers& row = rows[e];
        tree.elements.push_back(
            {Kind(row[0]), row[1], row[2], row[3], row[4], row[5], row[6], inputs[e]});
        tree.members[row[2]].push_back(e);
        for (u32 input : inputs[e]) {
            tree.elements[input].users.push_back(e);
            if (row[0] == SPARE) tree.wakers[rows[input][2]].push_back(e);
        }
        if (row[0] != SEQUENCE && row[0] != EXCLUSION) continue;
        std::vector<u8> is_below(e + 1);
        is_below[e] = 1;
        for (u32 each = e + 1; each-- > 0;) {
            if (!is_below[each]) continue;
            for (u32 input : inputs[each]) is_below[input] = 1;
            if (rows[each][0] == EVENT) tree.elements[each].restrictions.push_back(e);
        }
    }
    return tree;
}

nb::tuple explore(std::vector<Numbers> rows, std::vector<Numbers> inputs, Numbers outputs,
                  std::vector<std::vector<Numbers>> symmetries, std::vector<double> coins,
                  size_t most_states, nb::handle spend) {
    Tree tree = tree_of(rows, inputs);
    tree.outputs = std::move(outputs);
    tree.symmetries = std::move(symmetries);
    Meter meter(spend, 0.03);
    Explorer x(tree, coins.data(), most_states, meter);
    {
        WithoutGil unlocked;
        x.run();
    }
    return nb::make_tuple(to_numpy(x.labels), to_numpy(x.sources), to_numpy(x.rates),
                          to_numpy(x.moves), to_numpy(x.choices), to_numpy(x.targets),
                          to_numpy(x.chances));
}

}  // namespace
}  // namespace upstate

NB_MODULE(_kernel, m) {
    m.def("explore", &upstate::explore);
    m.def("uniformised", &upstate::uniformised);
}
