// Families of sets as zero-suppressed diagrams, made from OBDDs and turned back into them.
// They share the OBDDs' store. Their edges never negate: 0 is the family of just the empty set,
// and 1 is the family of no sets.
#include "manager.hpp"

namespace upstate {
namespace {

constexpr Edge UNIT = 0, NOTHING = 1;

class Sets : public Manager {
  public:
    enum Op : u32 {
        DONE = 8,
        MINIMAL,
        PRIMES,
        FUNCTION,
        EMPTY,
        WITHOUT,
        MINUS,
        UP_TO,
        HOLDING,
        GIVEN
    };
    struct Call {
        Op op;
        Edge f, g = 0;
    };

    Sets(Meter& meter, u32 levels, bool monotone)
        : Manager(meter, levels), meter_(meter), monotone_(monotone) {}

    // Copies a diagram in. With `flip`, each variable is negated.
    Edge load(In<u32>& levels, In<u32>& lows, In<u32>& highs, Edge root, bool flip) {
        Table<Edge> edges(levels.size(), UP);
        auto moved = [&](Edge edge) { return edges[edge >> 1] ^ (edge & 1); };
        for (size_t i = 1; i < edges.size(); ++i, meter_.step()) {
            Edge low = moved(lows.data()[i]), high = moved(highs.data()[i]);
            edges[i] = flip ? node(levels.data()[i], high, low) : node(levels.data()[i], low, high);
        }
        return moved(root);
    }

    // Runs a recursion on a stack of our own. `step` says what each call needs next.
    Edge run(Call first) {
        std::vector<Frame> stack{{first}};
        for (;; meter_.step()) {
            Frame& top = stack.back();
            auto [op, f, g] = top.call;
            Edge known = top.answered || f <= NOTHING ? NO_EDGE
                         : op < WITHOUT               ? exact(op, f)
                                                      : lookup(op, f, g);
            Call next =
                known == NO_EDGE ? step(top.call, top.answers, top.answered) : Call{DONE, known};
            if (next.op != DONE) {
                stack.push_back({next});
                continue;
            }
            if (top.answered && op < WITHOUT) exact(op, f) = next.f;
            if (top.answered && op >= WITHOUT) {
                remember(op, f, g, next.f);
                ++written_;
            }
            if (written_ > 2 * cache_size() && cache_size() < 1 << 25) {
                grow_cache();
                written_ = 0;
            }
            stack.pop_back();
            if (stack.empty()) return next.f;
            stack.back().answers[stack.back().answered++] = next.f;
        }
    }

    // Brings the probability of each edge up to date with the nodes, for p[variable, state].
    void extend(Table<double>& holds, In<u32>& order, In<double>& p, bool flip) const {
        for (Edge edge = Edge(holds.size()); edge < 2 * size(); ++edge) {
            auto [no, yes] = cofactors(edge, level(edge));
            const double* chance = p.data() + 2 * order.data()[level(edge)];
            holds.push_back(chance[flip] * holds[no] + chance[!flip] * holds[yes]);
        }
    }

    void keep_only(std::vector<Edge>& roots) {
        collect(roots);
        for (auto& results : exact_) results.clear();
    }

  private:
    struct Frame {
        Call call;
        u32 answered = 0;
        Edge answers[5] = {};
    };

    // Operations of one operand are remembered for good: to lose one result is to redo them all.
    Edge& exact(Op op, Edge f) {
        Table<Edge>& results = exact_[op - MINIMAL];
        if (f >= results.size()) results.resize(4 * size(), NO_EDGE);
        return results[f];
    }

    Edge family(u32 level, Edge without, Edge with) {
        return with == NOTHING ? without : intern(level, without, with);
    }

    // The next call that this one needs, given the answers r[0..n) so far; or its result.
    Call step(Call call, const Edge* r, u32 n) {
        auto [op, f, g] = call;
        if (op == WITHOUT) return without(f, g, r, n);
        if (op == MINUS) return minus(f, g, r, n);
        if (f <= NOTHING) return {DONE, op == HOLDING ? NOTHING : f};
        const u32 at = level(f);
        auto [low, high] = cofactors(f, at);
        switch (op) {
            case MINIMAL:  // the least sets of variables that make f true when all others are false
                if (n < 2) return {MINIMAL, n ? high : low};
                return n == 2 ? Call{monotone_ ? MINUS : WITHOUT, r[1], r[0]}
                              : Call{DONE, family(at, r[0], r[2])};
            case PRIMES:  // levels 2i and 2i + 1 stand for variable i being false and true
                if (n < 3) return {PRIMES, n == 0 ? both(low, high) : n == 1 ? low : high};
                if (n < 5) return {MINUS, r[n - 2], r[0]};
                return {DONE, family(2 * at, family(2 * at + 1, r[0], r[4]), r[3])};
            case EMPTY:  // just the empty set, if f has it
                return n ? Call{DONE, r[0]} : Call{EMPTY, low};
            case UP_TO:  // the sets with at most g members
                if (n < 2)
                    return n == 0 ? Call{UP_TO, low, g}
                           : g    ? Call{UP_TO, high, g - 1}
                                  : Call{DONE, r[0]};
                return {DONE, family(at, r[0], r[1])};
            case HOLDING:  // the sets with member g, which is taken out of them
                if (at >= g) return {DONE, at == g ? high : NOTHING};
                return n < 2 ? Call{HOLDING, n ? high : low, g}
                             : Call{DONE, family(at, r[0], r[1])};
            case GIVEN:  // the OBDD f, with the variable of level g true
                if (at >= g) return {DONE, at == g ? high : f};
                return n < 2 ? Call{GIVEN, n ? high : low, g} : Call{DONE, node(at, r[0], r[1])};
            default:  // the OBDD of "all members of some set are true"
                return n < 2 ? Call{FUNCTION, n ? high : low}
                             : Call{DONE, node(at, r[0], either(r[0], r[1]))};
        }
    }

    // The sets of f that are not in g.
    Call minus(Edge f, Edge g, const Edge* r, u32 n) {
        if (f == NOTHING || f == g) return {DONE, NOTHING};
        if (g == NOTHING) return {DONE, f};
        if (f == UNIT) return n ? Call{DONE, r[0] == UNIT ? NOTHING : UNIT} : Call{EMPTY, g};
        const Node a = (*this)[f], b = (*this)[g];
        if (b.level < a.level) return n ? Call{DONE, r[0]} : Call{MINUS, f, b.low};
        if (a.level < b.level)
            return n ? Call{DONE, family(a.level, r[0], a.high)} : Call{MINUS, a.low, g};
        if (n < 2) return n ? Call{MINUS, a.high, b.high} : Call{MINUS, a.low, b.low};
        return {DONE, family(a.level, r[0], r[1])};
    }

    // The sets of f that contain no set of g.
    Call without(Edge f, Edge g, const Edge* r, u32 n) {
        if (f == NOTHING || g == UNIT || f == g) return {DONE, NOTHING};
        if (g == NOTHING) return {DONE, f};
        if (f == UNIT) return n ? Call{DONE, r[0] == UNIT ? NOTHING : UNIT} : Call{EMPTY, g};
        const Node a = (*this)[f], b = (*this)[g];
        if (b.level < a.level) return n ? Call{DONE, r[0]} : Call{WITHOUT, f, b.low};
        if (a.level < b.level)
            return n < 2 ? Call{WITHOUT, n ? a.high : a.low, g}
                         : Call{DONE, family(a.level, r[0], r[1])};
        if (n < 2) return n ? Call{WITHOUT, a.high, b.high} : Call{WITHOUT, a.low, b.low};
        return n == 2 ? Call{WITHOUT, r[1], b.low} : Call{DONE, family(a.level, r[0], r[2])};
    }

    Meter& meter_;
    Table<Edge> exact_[WITHOUT - MINIMAL];
    size_t written_ = 0;
    const bool monotone_;  // then a set that is not minimal is itself in the other branch
};

}  // namespace

// The canonical form of any ordered diagram.
NodeStore::Columns reduce(In<u32> order, In<u32> level, In<u32> low, In<u32> high, Edge root,
                          nb::handle spend) {
    WithoutGil unlocked;
    Meter meter(spend, 0.03);
    Sets sets(meter, u32(order.size()), false);
    return sets.finish(sets.load(level, low, high, root, false));
}

// The minimal sets, or the prime implicants, of up to `most` members. See `load` for `flip`.
NodeStore::Columns minimal_sets(In<u32> order, In<u32> level, In<u32> low, In<u32> high, Edge root,
                                bool monotone, bool flip, bool primes, u32 most, nb::handle spend) {
    WithoutGil unlocked;
    Meter meter(spend, 0.03);
    Sets sets(meter, u32(order.size()), monotone);
    Edge family =
        sets.run({primes ? Sets::PRIMES : Sets::MINIMAL, sets.load(level, low, high, root, flip)});
    return sets.finish(most < order.size() ? sets.run({Sets::UP_TO, family, most}) : family);
}

// For each level, the probability that all other members of some minimal set with it are true;
// and, if `jointly`, that the function is true as well, given that this member is.
void completions(In<u32> order, In<u32> level, In<u32> low, In<u32> high, Edge root, bool monotone,
                 bool flip, bool jointly, In<double> p, InOut<double> out, nb::handle spend) {
    WithoutGil unlocked;
    Meter meter(spend, 0.03);
    Sets sets(meter, u32(order.size()), monotone);
    root = sets.load(level, low, high, root, flip);
    std::vector<Edge> kept{sets.run({Sets::MINIMAL, root}), jointly ? root : UP};
    Table<double> holds;  // for each edge; the values for the family's own nodes mean nothing
    size_t collect_at = 0;
    for (u32 member = 0; member < order.size(); ++member) {
        if (sets.size() > collect_at) {
            sets.keep_only(kept);
            holds = {1, 0};
            collect_at = 4 * sets.size() + (1 << 23);
        }
        const Edge others = sets.run({Sets::FUNCTION, sets.run({Sets::HOLDING, kept[0], member})});
        const Edge f = sets.both(others, sets.run({Sets::GIVEN, kept[1], member}));
        sets.extend(holds, order, p, flip);
        out.data()[order.data()[member]] = holds[f];
    }
}

}  // namespace upstate
