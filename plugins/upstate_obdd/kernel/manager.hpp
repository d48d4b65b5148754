// Boolean operations on OBDDs with complement edges. A high edge never negates.
#pragma once

#include "upstate/node_store.hpp"

namespace upstate {

constexpr Edge UP = 0, DOWN = 1;

class Manager : public NodeStore {
  public:
    Manager(Meter& meter, u32 levels) : NodeStore(meter), meter_(meter), stack_(levels + 1) {}

    Edge node(u32 level, Edge low, Edge high) {
        if (low == high) return low;
        Edge negated = high & 1;
        return intern(level, low ^ negated, high ^ negated) ^ negated;
    }
    u32 level(Edge f) const { return (*this)[f].level; }
    std::pair<Edge, Edge> cofactors(Edge f, u32 level) const {
        const Node& n = (*this)[f];
        return n.level == level ? std::pair(n.low ^ (f & 1), n.high ^ (f & 1)) : std::pair(f, f);
    }

    Edge both(Edge f, Edge g) { return apply<Gates::AND>(f, g); }
    Edge either(Edge f, Edge g) { return both(f ^ 1, g ^ 1) ^ 1; }
    Edge differ(Edge f, Edge g) { return apply<Gates::XOR>(f, g); }

  private:
    struct Frame {
        Edge f, g, f_high, g_high, low;
        u32 level;
    };

    // The result where it needs no descent, given f <= g.
    template <u32 op>
    static Edge trivial(Edge f, Edge g) {
        if constexpr (op == Gates::AND)
            return f == UP || f == g ? g : f == DOWN || (f ^ g) == 1 ? DOWN : NO_EDGE;
        return f <= DOWN ? g ^ f ^ 1 : f == g ? DOWN : (f ^ g) == 1 ? UP : NO_EDGE;
    }

    // Shannon expansion, depth first, on a stack of our own: a frame for each level at most.
    template <u32 op>
    Edge apply(Edge f, Edge g) {
        Frame* top = stack_.data();
        for (;;) {
            if (f > g) std::swap(f, g);
            Edge result = trivial<op>(f, g);
            if (result == NO_EDGE) result = recall(op, f, g);
            if (result == NO_EDGE) {
                meter_.step();
                u32 at = std::min(level(f), level(g));
                auto [f0, f1] = cofactors(f, at);
                auto [g0, g1] = cofactors(g, at);
                expect(op, std::min(f1, g1), std::max(f1, g1));
                *top++ = {f, g, f1, g1, NO_EDGE, at};
                f = f0, g = g0;
                continue;
            }
            for (;; --top) {
                if (top == stack_.data()) return result;
                Frame& frame = top[-1];
                if (frame.low == NO_EDGE) break;
                result = node(frame.level, frame.low, result);
                remember(op, frame.f, frame.g, result);
            }
            top[-1].low = result;
            f = top[-1].f_high, g = top[-1].g_high;
        }
    }

    Meter& meter_;
    std::vector<Frame> stack_;
};

}  // namespace upstate
