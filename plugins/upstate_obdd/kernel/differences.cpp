// Birnbaum's measure where subtracting two probabilities would leave no digits.
#include <cmath>
#include <unordered_map>

#include "upstate/node_store.hpp"

namespace upstate {
namespace {

constexpr double KEPT = 1e-4;  // a difference of at least this share of its terms is taken as it is

// P(f) - P(g) for two edges. Where that cancels, both are expanded on their first variable, until
// the parts are either the same function or far enough apart.
class Subtraction {
  public:
    Subtraction(In<u32>& order, In<u32>& level, In<u32>& low, In<u32>& high, In<double>& p,
                Meter& meter)
        : order_(order.data()),
          level_(level.data()),
          low_(low.data()),
          high_(high.data()),
          p_(p.data()),
          meter_(meter),
          holds_{1, 0} {
        for (Edge edge = 2; edge < 2 * level.size(); ++edge, meter.step()) {
            const double* chance = given(level_[edge >> 1]);
            holds_.push_back(chance[0] * holds_[child(edge, false)] +
                             chance[1] * holds_[child(edge, true)]);
        }
    }

    const double* given(u32 level) const { return p_ + 2 * order_[level]; }
    Edge child(Edge edge, bool up) const {
        const u32* children = up ? high_ : low_;  // GCC 12's UBSan miscompiles this as a subscript
        return children[edge >> 1] ^ (edge & 1);
    }

    double operator()(Edge f, Edge g) {
        double result = 0;
        for (pending_.assign(1, {f, g}); !pending_.empty(); meter_.step(4)) {
            const auto [a, b] = pending_.back();
            if (is_known(a, b, result)) {
                pending_.pop_back();
                continue;
            }
            const u32 top = std::min(level_of(a), level_of(b));
            auto under = [&](Edge e, bool up) { return level_of(e) == top ? child(e, up) : e; };
            double parts[2] = {0, 0};
            const size_t waiting = pending_.size();
            for (bool up : {false, true})
                if (given(top)[up] && !is_known(under(a, up), under(b, up), parts[up]))
                    pending_.push_back({under(a, up), under(b, up)});
            if (pending_.size() > waiting) continue;
            known_[u64(a) << 32 | b] = given(top)[0] * parts[0] + given(top)[1] * parts[1];
            meter_.need(bytes(holds_) + 48 * known_.size());
        }
        return result;
    }

  private:
    u32 level_of(Edge edge) const { return edge > 1 ? level_[edge >> 1] : TERMINAL_LEVEL; }

    bool is_known(Edge f, Edge g, double& result) const {
        const bool near_one = holds_[f] + holds_[g] > 1;  // then the other state has the digits
        const double a = holds_[near_one ? g ^ 1 : f], b = holds_[near_one ? f ^ 1 : g];
        result = a - b;
        if (f == g || std::abs(result) >= KEPT * (a + b)) return true;
        const auto found = known_.find(u64(f) << 32 | g);
        if (found != known_.end()) result = found->second;
        return found != known_.end();
    }

    const u32 *order_, *level_, *low_, *high_;
    const double* p_;
    Meter& meter_;
    Table<double> holds_;
    std::unordered_map<u64, double> known_;
    std::vector<std::pair<Edge, Edge>> pending_;
};

}  // namespace

// For the wanted variables: over their nodes, the chance to get there times the difference between
// the children.
void differences(In<u32> order, In<u32> level, In<u32> low, In<u32> high, Edge root, In<double> p,
                 In<u8> wanted, InOut<double> out, nb::handle spend) {
    WithoutGil unlocked;
    Meter meter(spend, 0.02);
    Subtraction subtract(order, level, low, high, p, meter);
    Table<double> reach(2 * level.size());
    reach[root] = 1;
    for (Edge edge = root | 1; edge > 1; --edge, meter.step()) {
        if (!reach[edge]) continue;
        const u32 at = level.data()[edge >> 1], variable = order.data()[at];
        const Edge down = subtract.child(edge, false), up = subtract.child(edge, true);
        reach[down] += reach[edge] * subtract.given(at)[0];
        reach[up] += reach[edge] * subtract.given(at)[1];
        if (wanted.data()[variable]) out.data()[variable] += reach[edge] * subtract(up, down);
    }
}

}  // namespace upstate
