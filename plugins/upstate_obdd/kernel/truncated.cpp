// Diagrams that are not exact: one that is right only for cheap assignments, and pairs that
// enclose the truth.
#include <functional>

#include "gates.hpp"
#include "limits.hpp"

namespace upstate {
namespace {

// A variable costs something in one of its states. Where an assignment costs more than the limit
// the value does not matter, so a test that cannot be afforded is left out.
class Truncating : public Manager {
  public:
    Truncating(Meter& meter, In<u32>& costs, int limit, bool dear_when_up)
        : Manager(meter, u32(costs.size())),
          meter_(meter),
          costs_(costs.data()),
          limit_(limit),
          dear_when_up_(dear_when_up) {}

    bool dropped = false;

    Edge both(Edge f, Edge g) { return both(f, g, limit_, 0); }
    Edge either(Edge f, Edge g) { return both(f ^ 1, g ^ 1) ^ 1; }
    Edge differ(Edge f, Edge g) { return either(both(f, g ^ 1), both(f ^ 1, g)); }

  private:
    Edge both(Edge f, Edge g, int room, u32 depth) {
        if (f > g) std::swap(f, g);
        if (f == UP || f == g) return g;
        if (f == DOWN || (f ^ g) == 1) return DOWN;
        Edge result = lookup(u32(room), f, g);
        if (result != NO_EDGE) return result;
        if (depth > MAX_DEPTH) throw std::overflow_error("the diagram has too many variables");
        meter_.step();
        const u32 top = std::min(level(f), level(g));
        auto [f_free, f_dear] = cofactors(f, top);
        auto [g_free, g_dear] = cofactors(g, top);
        if (!dear_when_up_) {
            std::swap(f_free, f_dear);
            std::swap(g_free, g_dear);
        }
        result = both(f_free, g_free, room, depth + 1);
        if (const int rest = room - int(costs_[top]); rest >= 0) {
            const Edge dear = both(f_dear, g_dear, rest, depth + 1);
            result = dear_when_up_ ? node(top, result, dear) : node(top, dear, result);
        } else {
            dropped = true;
        }
        remember(u32(room), f, g, result);
        if (++written_ > cache_size() && cache_size() < MAX_CACHE) {
            grow_cache();
            written_ = 0;
        }
        return result;
    }

    Meter& meter_;
    const u32* costs_;
    const int limit_;
    const bool dear_when_up_;
    size_t written_ = 0;
};

// Every result is cut back to a number of nodes, in such a way that it only errs to one side.
class Narrowing : public Manager {
  public:
    Narrowing(Meter& meter, In<u32>& order, In<double>& p, size_t width)
        : Manager(meter, u32(order.size())),
          meter_(meter),
          order_(order.data()),
          p_(p.data()),
          width_(width) {}

    Edge towards = DOWN;    // the terminal that results may err towards
    bool monotone = false;  // whether the gate at hand is
    bool narrowed = false;  // whether anything has been cut so far

    Edge both(Edge f, Edge g) { return narrow(Manager::both(f, g)); }
    Edge either(Edge f, Edge g) { return narrow(Manager::either(f, g)); }

    Edge differ(Edge, Edge) { throw std::invalid_argument("an exclusive or has no one side"); }

    // The probability that f is up. That it is down is the same for f ^ 1.
    double chance(Edge f) {
        for (Edge edge = Edge(chances_.size()); edge < 2 * size(); ++edge) {
            auto [low, high] = cofactors(edge, level(edge));
            chances_.push_back(given(edge)[0] * chances_[low] + given(edge)[1] * chances_[high]);
        }
        return chances_[f];
    }

    void keep_only(std::vector<Edge>& roots) {
        collect(roots);
        chances_ = {1, 0};
        places_.clear();
    }

  private:
    const double* given(Edge f) const { return p_ + 2 * order_[level(f)]; }

    // What stands in for a node that is left out: of a monotone function, one of its children.
    Edge substitute(Edge f) const {
        auto [low, high] = cofactors(f, level(f));
        return !monotone ? towards : towards == DOWN ? low : high;
    }

    // The inner edges below f, children first. `places_` has the place of each among them.
    std::vector<Edge> below(Edge f) {
        places_.resize(2 * size());
        std::vector<Edge> edges;
        for (std::vector<Edge> pending{f}; !pending.empty(); meter_.step()) {
            const Edge edge = pending.back();
            pending.pop_back();
            if (edge <= DOWN || (places_[edge] < edges.size() && edges[places_[edge]] == edge))
                continue;
            places_[edge] = u32(edges.size());
            edges.push_back(edge);
            auto [low, high] = cofactors(edge, level(edge));
            pending.insert(pending.end(), {low, high});
        }
        if (edges.size() <= width_) return edges;
        std::sort(edges.begin(), edges.end());
        for (size_t i = 0; i < edges.size(); ++i) places_[edges[i]] = u32(i);
        return edges;
    }

    // Keeps the nodes whose loss would move the most probability.
    Edge narrow(Edge f) {
        const std::vector<Edge> edges = below(f);
        if (edges.size() <= width_) return f;
        narrowed = true;
        hold(bytes(places_) + 2 * bytes(chances_) + 32 * edges.size());
        const Edge rare = chance(f) < 0.5 ? 0 : 1;  // differences keep their digits in this state
        std::vector<double> reach(edges.size()), loss(edges.size());
        reach.back() = 1;
        for (size_t i = edges.size(); i-- > 0; meter_.step()) {
            const Edge edge = edges[i];
            auto [low, high] = cofactors(edge, level(edge));
            if (low > DOWN) reach[places_[low]] += reach[i] * given(edge)[0];
            if (high > DOWN) reach[places_[high]] += reach[i] * given(edge)[1];
            loss[i] =
                reach[i] * std::abs(chances_[edge ^ rare] - chances_[substitute(edge) ^ rare]);
        }
        std::vector<double> ranked = loss;
        std::nth_element(ranked.begin(), ranked.begin() + width_, ranked.end(), std::greater<>());
        std::vector<Edge> made(edges.size());
        auto image = [&](Edge edge) { return edge > DOWN ? made[places_[edge]] : edge; };
        for (size_t i = 0; i < edges.size(); ++i, meter_.step()) {
            auto [low, high] = cofactors(edges[i], level(edges[i]));
            made[i] = loss[i] > ranked[width_] ? node(level(edges[i]), image(low), image(high))
                                               : image(substitute(edges[i]));
        }
        return made.back();
    }

    Meter& meter_;
    const u32* order_;
    const double* p_;
    const size_t width_;
    Table<double> chances_{1, 0};
    Table<u32> places_;
};

}  // namespace

// An OBDD that is right wherever the variables in `state` cost at most `limit`, and whether it
// may be wrong elsewhere. The costs are by level.
std::tuple<NodeStore::Columns, bool> truncated(const Gates::Arrays& arrays, In<u32> order,
                                               In<u32> costs, int limit, bool state,
                                               nb::handle spend) {
    WithoutGil unlocked;
    const Gates gates(u32(order.size()), arrays);
    Meter meter(spend, 0.04);
    Truncating m(meter, costs, limit, state);
    const Edge root = build_gates(m, gates, order.data());
    return {m.finish(root), m.dropped};
}

// The least and the most that the probability of being down can be, the same for being up, and
// whether they may differ. No diagram on the way has more than `width` nodes. The gates are AND,
// OR and votes, or NOT.
std::tuple<double, double, double, double, bool> enclose(const Gates::Arrays& arrays, In<u32> order,
                                                         In<double> p, size_t width,
                                                         nb::handle spend) {
    WithoutGil unlocked;
    const Gates gates(u32(order.size()), arrays);
    Meter meter(spend, 0.04);
    Narrowing m(meter, order, p, width);
    // value[2 * node + terminal] errs towards that terminal.
    std::vector<Edge> value(2 * gates.nodes), inputs;
    std::vector<bool> monotone(gates.nodes, true);
    for (u32 level = 0; level < gates.variables; ++level)
        value[2 * order.data()[level]] = value[2 * order.data()[level] + 1] =
            m.node(level, DOWN, UP);
    const std::vector<u32> last_use = last_uses(gates);
    size_t collect_at = FIRST_COLLECTION;
    for (u32 gate = gates.variables; gate < gates.nodes; ++gate) {
        const bool negates = gates.op(gate) == Gates::NOT;
        m.monotone = !negates;
        for (u32 input : gates.inputs(gate)) m.monotone &= monotone[input];
        monotone[gate] = m.monotone;
        for (Edge towards : {UP, DOWN}) {
            m.towards = towards;
            inputs.clear();
            for (u32 input : gates.inputs(gate))
                inputs.push_back(value[2 * input + (towards ^ negates)]);
            value[2 * gate + towards] = combine(m, gates.op(gate), gates.k(gate), inputs);
        }
        for (u32 input : gates.inputs(gate))
            if (last_use[input] == gate) value[2 * input] = value[2 * input + 1] = UP;
        if (m.size() > collect_at) {
            m.keep_only(value);
            collect_at = std::max(collect_at, 3 * m.size());
        }
    }
    const Edge best = value[2 * gates.nodes - 2 + UP], worst = value[2 * gates.nodes - 2 + DOWN];
    return {m.chance(best ^ 1), m.chance(worst ^ 1), m.chance(worst), m.chance(best), m.narrowed};
}

}  // namespace upstate
