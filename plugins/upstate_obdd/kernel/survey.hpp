// Counts and ranks the sets of zero-suppressed diagrams that are at least so likely.
#pragma once

#include <cmath>
#include <queue>

#include "upstate/node_store.hpp"

namespace upstate {

constexpr Edge UNIT = 0, NOTHING = 1;  // just the empty set; no set at all

class Surveyor {
  public:
    using Set = std::pair<double, std::vector<u32>>;  // its probability, and its levels
    using Survey = std::tuple<double, double, std::vector<Set>>;

    // `chances` are by level.
    Surveyor(const NodeStore& store, Meter& meter, std::vector<double> chances)
        : store_(store), meter_(meter), chances_(std::move(chances)), summaries_{{1, 1, 1, 1}} {}

    // The number of sets, the probability of their union as if independent, and the likeliest.
    Survey of(Edge root, double cutoff, size_t listed) {
        for (size_t i = summaries_.size(); i < store_.size(); ++i) {
            const NodeStore::Node n = store_[Edge(2 * i)];
            const Summary a = summary(n.low), b = summary(n.high);
            const double q = chances_[n.level];
            summaries_.push_back({std::max(a.best, q * b.best), std::min(a.worst, q * b.worst),
                                  a.count + b.count, a.sum + q * b.sum});
        }
        cutoff_ = cutoff * SLACK, listed_ = listed, count_ = log_of_none_ = 0;
        visit(root, 1);
        std::vector<Set> likeliest;
        for (; !best_.empty(); best_.pop()) likeliest.push_back(best_.top());
        return {count_, -std::expm1(log_of_none_), {likeliest.rbegin(), likeliest.rend()}};
    }

  private:
    static constexpr double SLACK = 1 - 1e-12;  // a set at the cut-off stays in, however rounded
    static constexpr double LINEAR = 1e-7;      // below this, log(1 - p) is taken as -p
    struct Summary {
        double best, worst, count, sum;
    };

    Summary summary(Edge f) const {
        return f == NOTHING ? Summary{0, 1, 0, 0} : summaries_[f >> 1];
    }
    bool is_listed(double chance) const {
        return best_.size() < listed_ || (listed_ && chance > best_.top().first);
    }

    // `chance` is that of the members so far.
    void visit(Edge f, double chance) {
        for (; f != NOTHING; f = store_[f].low) {
            const Summary& s = summaries_[f >> 1];
            const double best = chance * s.best;
            if (best < cutoff_ || !best) return;
            meter_.step();
            if (f == UNIT) return found(chance);
            if (chance * s.worst > cutoff_ && best < LINEAR && !is_listed(best)) {
                count_ += s.count;
                log_of_none_ -= chance * s.sum;
                return;
            }
            members_.push_back(store_[f].level);
            visit(store_[f].high, chance * chances_[store_[f].level]);
            members_.pop_back();
        }
    }

    void found(double chance) {
        count_ += 1;
        log_of_none_ += std::log1p(-chance);
        if (!is_listed(chance)) return;
        best_.emplace(chance, members_);
        if (best_.size() > listed_) best_.pop();
    }

    const NodeStore& store_;
    Meter& meter_;
    const std::vector<double> chances_;
    Table<Summary> summaries_;
    std::priority_queue<Set, std::vector<Set>, std::greater<>> best_;
    std::vector<u32> members_;
    double cutoff_ = 0, count_ = 0, log_of_none_ = 0;
    size_t listed_ = 0;
};

}  // namespace upstate
