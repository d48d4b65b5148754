// Algorithm 5, tuned: a search that branches on a variable or a whole gate, propagates what that
// forces, drops the gates that no longer matter, and splits the rest into independent components,
// each of which is compiled once. Its trace is a decomposable, deterministic circuit.
//
// Every gate is a threshold over literals. A gate is *open* if it has a value that its inputs do
// not yet justify. What matters is the open gates and the unassigned nodes below them.
#include <numeric>
#include <string>
#include <string_view>
#include <utility>

#include "circuit.hpp"

namespace upstate {
namespace {

constexpr u8 UNSET = 2;
constexpr u32 NONE = ~u32(0);

// Components by their exact description.
class Cache {
  public:
    u32& operator[](std::string_view key) {
        if (2 * ++lookups_ > slots_.size()) grow();
        u32 hash = u32(std::hash<std::string_view>()(key));
        size_t at = hash & (slots_.size() - 1);
        for (; slots_[at].length; at = (at + 1) & (slots_.size() - 1))
            if (const Slot& s = slots_[at];
                s.hash == hash && key == std::string_view(&keys_[s.start], s.length)) {
                --lookups_;
                return slots_[at].node;
            }
        slots_[at] = {keys_.size(), u32(key.size()), hash, NONE};
        keys_.insert(keys_.end(), key.begin(), key.end());
        return slots_[at].node;
    }
    size_t memory() const { return 2 * keys_.size() + 3 * bytes(slots_); }

  private:
    struct Slot {
        size_t start;
        u32 length, hash, node;
    };
    void grow() {
        Table<Slot> old(std::max<size_t>(64, 2 * slots_.size()));
        old.swap(slots_);
        for (const Slot& slot : old) {
            if (!slot.length) continue;
            size_t at = slot.hash & (slots_.size() - 1);
            while (slots_[at].length) at = (at + 1) & (slots_.size() - 1);
            slots_[at] = slot;
        }
    }
    Table<Slot> slots_;
    Table<char> keys_;
    size_t lookups_ = 0;
};

class Compiler {
  public:
    Compiler(const Gates& gates, const u32* rank, Meter& meter)
        : circuit(gates.variables),
          gates_(gates),
          rank_(rank),
          meter_(meter),
          parents_(gates.nodes),
          state_(gates.nodes),
          group_(gates.nodes, NONE) {
        for (u32 gate = gates.variables; gate < gates.nodes; ++gate) {
            for (u32 literal : gates.inputs(gate))
                parents_[literal >> 1].push_back(2 * gate | (literal & 1));
            state_[gate].lacks[1] = int(gates.k(gate));
            state_[gate].lacks[0] = int(gates.inputs(gate).size() - gates.k(gate) + 1);
        }
    }

    // The circuit of "`node` has `value`".
    u32 compile(u32 node, u8 value) {
        members_.resize(gates_.nodes);
        std::iota(members_.rbegin(), members_.rend(), 0);
        std::vector<Frame> stack{{{0, members_.size()}, node, value, value}};
        enter(stack.back());
        for (;;) {
            Frame& frame = stack.back();
            u32 result;
            if (!frame.failed && pending_.size() > frame.pending) {
                Span component = pending_.back();
                pending_.pop_back();
                if ((result = cache_[key(component)]) == NONE) {
                    stack.push_back({component, pivot(component), 0, 1});
                    enter(stack.back());
                    continue;
                }
            } else {
                result = leave(frame);
                if (frame.value < frame.last_value) {
                    frame.first_branch = result;
                    ++frame.value;
                    enter(frame);
                    continue;
                }
                if (stack.size() == 1) return result;
                result = cache_[key(frame.component)] = circuit.either(frame.first_branch, result);
                stack.pop_back();
                meter_.need(cache_.memory() + circuit.memory() + bytes(members_));
            }
            factors_.push_back(result);
            stack.back().failed |= result == circuit.never;
        }
    }

    CircuitBuilder circuit;

  private:
    struct State {
        int lacks[2] = {1, 1};  // the further inputs that would make it false, and true
        u8 value = UNSET;
    };
    struct Span {  // of members_: nodes in falling order, so that gates precede their inputs
        size_t first, last;
    };
    struct Frame {
        Span component;
        u32 pivot;
        u8 value, last_value;
        u32 first_branch = NONE;
        bool failed = false;
        size_t trail = 0, pending = 0, factors = 0, members = 0;
    };

    bool is_open(u32 node) const {
        const State& s = state_[node];
        return node >= gates_.variables && s.value != UNSET && s.lacks[s.value] > 0;
    }

    void enter(Frame& frame) {
        frame.trail = trail_.size();
        frame.pending = pending_.size();
        frame.factors = factors_.size();
        frame.members = members_.size();
        frame.failed = !propagate(frame.pivot, frame.value);
        if (!frame.failed) decompose(frame.component);
    }

    u32 leave(const Frame& frame) {
        for (; trail_.size() > frame.trail; trail_.pop_back()) {
            u32 node = trail_.back();
            u8 value = std::exchange(state_[node].value, UNSET);
            for (u32 use : parents_[node]) ++state_[use >> 1].lacks[value ^ (use & 1)];
            if (node < gates_.variables) factors_.push_back(2 * node + value);
        }
        u32 result = frame.failed ? circuit.never
                                  : circuit.all(factors_.data() + frame.factors,
                                                factors_.size() - frame.factors);
        pending_.resize(frame.pending);
        factors_.resize(frame.factors);
        members_.resize(frame.members);
        return result;
    }

    void assign(u32 node, u8 value) {
        state_[node].value = value;
        trail_.push_back(node);
        for (u32 use : parents_[node]) --state_[use >> 1].lacks[value ^ (use & 1)];
    }

    // False on a contradiction.
    bool propagate(u32 pivot, u8 value) {
        auto settle = [&](u32 gate) {
            const State& s = state_[gate];
            if (s.value == UNSET) {
                if (s.lacks[0] <= 0 || s.lacks[1] <= 0) assign(gate, s.lacks[1] <= 0);
            } else if (s.lacks[s.value] > 0 && s.lacks[!s.value] == 1) {
                for (u32 literal : gates_.inputs(gate))
                    if (state_[literal >> 1].value == UNSET)
                        assign(literal >> 1, s.value ^ (literal & 1));
            }
            return s.value == UNSET || s.lacks[!s.value] > 0;
        };
        size_t next = trail_.size();
        for (assign(pivot, value); next < trail_.size(); ++next) {
            u32 node = trail_[next];
            meter_.step(2 + parents_[node].size());
            if (node >= gates_.variables && !settle(node)) return false;
            for (u32 use : parents_[node])
                if (!settle(use >> 1)) return false;
        }
        return true;
    }

    void decompose(Span within) {
        auto find = [&](u32 g) {
            while (leader_[g] != g) g = leader_[g] = leader_[leader_[g]];
            return g;
        };
        leader_.clear();
        reached_.clear();
        for (size_t i = within.first; i < within.last; ++i) {
            u32 node = members_[i];
            if (is_open(node)) {
                group_[node] = u32(leader_.size());
                leader_.push_back(group_[node]);
            }
            if (group_[node] == NONE) continue;
            reached_.push_back(node);
            u32 own = find(group_[node]);
            for (u32 literal : gates_.inputs(node)) {
                if (state_[literal >> 1].value != UNSET) continue;
                u32& theirs = group_[literal >> 1];
                if (theirs == NONE)
                    theirs = own;
                else
                    leader_[find(theirs)] = own;
            }
            meter_.step(2 + gates_.inputs(node).size());
        }
        meter_.step(30 + (within.last - within.first) / 2);
        cursor_.assign(leader_.size(), 0);
        for (u32 node : reached_) ++cursor_[group_[node] = find(group_[node])];
        size_t end = members_.size();
        for (size_t& at : cursor_)
            if (at) pending_.push_back({end, end + at}), end += std::exchange(at, end);
        members_.resize(end);
        for (u32 node : reached_) members_[cursor_[std::exchange(group_[node], NONE)]++] = node;
    }

    u32 pivot(Span component) const {
        u32 best = NONE;
        for (size_t i = component.first; i < component.last; ++i)
            if (u32 node = members_[i];
                state_[node].value == UNSET && (best == NONE || rank_[node] > rank_[best]))
                best = node;
        return best;
    }

    // The nodes and their values fix what is left of each gate, except the count of a vote.
    std::string_view key(Span component) {
        key_.resize(10 * (component.last - component.first));
        char* out = key_.data();
        auto write = [&](u64 number) {
            for (; number > 127; number >>= 7) *out++ = char(number | 128);
            *out++ = char(number);
        };
        u32 previous = gates_.nodes;
        for (size_t i = component.first; i < component.last; ++i) {
            u32 node = members_[i];
            write(3 * u64(std::exchange(previous, node) - node) + state_[node].value);
            if (node >= gates_.variables && gates_.op(node) == Gates::ATLEAST)
                write(state_[node].lacks[1]);
        }
        return {key_.data(), size_t(out - key_.data())};
    }

    const Gates& gates_;
    const u32* rank_;
    Meter& meter_;
    std::vector<std::vector<u32>> parents_;
    std::vector<State> state_;
    std::vector<u32> group_, leader_, reached_, trail_, members_, factors_;
    std::vector<size_t> cursor_;
    std::vector<Span> pending_;
    std::string key_;
    Cache cache_;
};

}  // namespace

// `arrays` has literals for inputs, and a k for each gate. Pivots of high `rank` come first.
Compiled compile(u32 variables, const Gates::Arrays& arrays, u32 root, In<u32> rank,
                 nb::handle spend) {
    WithoutGil unlocked;
    Meter meter(spend, 0.004);
    const Gates gates(variables, arrays);
    Compiler compiler(gates, rank.data(), meter);
    u32 down = compiler.compile(root >> 1, root & 1), up = compiler.compile(root >> 1, !(root & 1));
    meter.report();
    return compiler.circuit.finish(down, up);
}

}  // namespace upstate
