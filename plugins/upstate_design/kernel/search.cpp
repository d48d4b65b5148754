// Algorithms 1 and 3: a search of the options, level by level down an OBDD. A partial design is
// known by the probability with which it reaches each edge that crosses into the next level, so
// those that agree in that are one, and the best and worst that can follow are dot products.
#include <nanobind/stl/vector.h>

#include <cstring>
#include <map>

#include "design.hpp"
#include "upstate/rows.hpp"

namespace upstate {
namespace {

// A level: its options; and for each crossing edge, its two successors in the next level's cut and
// (least down, most up, most down, least up) from there on. Edges 0 and 1 are "up" and "down".
using Level = std::tuple<In<double>, In<u32>, In<double>>;

class Search {
  public:
    Search(const std::vector<Level>& levels, u32 root, Meter& meter)
        : levels(levels), meter_(meter) {
        for (const Level& level : levels) mass_.emplace_back(std::get<2>(level).shape(0));
        mass_[0][root] = 1;
    }

    u32 options(u32 level) const { return u32(std::get<0>(levels[level]).shape(0)); }
    const Point& option(u32 level, u32 number) const {
        return points(std::get<0>(levels[level]))[number];
    }

    void take(u32 level, u32 number) {
        const Point& chosen = option(level, number);
        const u32* successors = std::get<1>(levels[level]).data();
        std::vector<double>& next = mass_[level + 1];
        std::fill(next.begin(), next.end(), 0);
        for (double mass : mass_[level]) {
            const u32 low = *successors++, high = *successors++;
            if (mass == 0) continue;
            if (low == high)
                next[low] += mass;
            else {
                next[low] += mass * chosen.down;
                next[high] += mass * chosen.up;
            }
        }
        meter_.step(20 + next.size());
    }

    // The best, or the worst, that any design from here can be.
    Point bound(u32 level, bool worst) const {
        Point sum{0, 0, 0};
        const double* ends = std::get<2>(levels[level]).data() + 2 * worst;
        for (double mass : mass_[level]) {
            sum.down += mass * ends[0];
            sum.up += mass * ends[1];
            ends += 4;
        }
        return sum;
    }

    // The number of this partial design among those met; masses are compared to 14 digits.
    u32 identify(u32 level) {
        key_.assign(1, 0);
        for (size_t edge = 0; edge < mass_[level].size(); ++edge) {
            u64 bits;
            std::memcpy(&bits, &mass_[level][edge], 8);
            if (bits)
                bits = (bits + 32) >> 6,
                key_.insert(key_.end(), {u32(edge), u32(bits), u32(bits >> 32)});
        }
        key_[0] = u32(key_.size());
        meter_.step(60);
        meter_.need(2 * met.memory());
        return met.number(level, key_.data(), key_[0]);
    }

    const std::vector<Level>& levels;  // and one more, without options, for the end
    Rows met;

  private:
    Meter& meter_;
    std::vector<std::vector<double>> mass_;
    std::vector<u32> key_;
};

// Algorithm 1. It leaves a branch that cannot reach the floor, or beat what is known at its cost.
Frontier frontier(std::vector<Level> levels, u32 root, double floor, double max_cost, size_t memory,
                  nb::handle spend) {
    const u32 depth = u32(levels.size() - 1);
    struct Known {
        Point point;
        std::vector<u32> choices;
    };
    std::map<double, Known> known;
    {
        WithoutGil unlocked;
        Meter meter(spend, 0.002);
        Search search(levels, root, meter);
        std::vector<double> spent(depth + 1), rest(depth + 1),
            least;  // options come cheapest first
        for (u32 level = depth; level-- > 0;)
            rest[level] = rest[level + 1] + search.option(level, 0).cost;
        std::vector<u32> next(depth + 1);

        auto worth_entering = [&](u32 level) {
            Point best = search.bound(level, false);
            best.cost = spent[level] + rest[level];
            if (best.cost > max_cost || better(floor, best.odds())) return false;
            auto dearer = known.upper_bound(best.cost);
            if (dearer != known.begin() &&
                !better(best.odds(), std::prev(dearer)->second.point.odds()))
                return false;
            if (level == depth) {
                while (dearer != known.end() && !better(dearer->second.point.odds(), best.odds()))
                    dearer = known.erase(dearer);
                known[best.cost] = {best, {next.begin(), next.end() - 1}};
                return false;
            }
            if (8 * search.met.memory() > memory) search.met = {}, least.clear();
            const u32 state = search.identify(level);
            least.resize(search.met.size(), HUGE_VAL);
            return spent[level] < least[state] && (least[state] = spent[level], true);
        };
        for (u32 level = 0, open = worth_entering(0); open;) {
            if (next[level] == search.options(level)) {
                open = level-- > 0;
                continue;
            }
            search.take(level, next[level]);
            spent[level + 1] = spent[level] + search.option(level, next[level]++).cost;
            if (worth_entering(level + 1)) next[++level] = 0;
        }
        meter.report();
    }
    std::vector<double> rows;
    std::vector<u32> choices;
    for (auto& [cost, entry] : known) {
        rows.insert(rows.end(), {cost, entry.point.down, entry.point.up});
        for (u32 following : entry.choices) choices.push_back(following - 1);
    }
    return {to_numpy(std::move(rows)), to_numpy(std::move(choices))};
}

// Algorithm 3. `edges` are the odds between intervals, falling. Returns each node's level, the
// nodes' children, and each terminal's interval or, if `exact`, its (down, up).
std::tuple<Out<u32>, Out<u32>, Out<double>> diagram(std::vector<Level> levels, u32 root,
                                                    double floor, bool exact,
                                                    std::vector<double> edges, nb::handle spend) {
    constexpr u32 BELOW = ~u32(0), OPEN = BELOW - 1;
    const u32 depth = u32(levels.size() - 1);
    std::vector<u32> tags, children;
    std::vector<double> terminals;
    {
        WithoutGil unlocked;
        Meter meter(spend, 0.002);
        Search search(levels, root, meter);
        Rows nodes, chains;
        std::map<double, u32> values;
        std::vector<u32> results, chain_ends, state(depth + 1), row;
        std::vector<std::vector<u32>> pending(depth + 1);

        auto interval = [&](double odds) {
            return double(std::partition_point(edges.begin(), edges.end(),
                                               [&](double e) { return !better(e, odds); }) -
                          edges.begin());
        };
        auto terminal = [&](Point point) {
            const double key = exact ? point.odds() : interval(point.odds());
            auto near = values.lower_bound(key / SLACK);
            if (near != values.end() && near->first <= key * SLACK) return near->second;
            terminals.insert(terminals.end(), {exact ? point.down : key, point.up});
            return values[key] = u32(terminals.size() / 2 - 1);
        };
        // The node of `level` from which every path leads to one terminal.
        auto chain = [&](u32 level, u32 end) {
            const u32 known = chains.number(level, &end, 1);
            if (known < chain_ends.size()) return chain_ends[known];
            for (u32 at = depth; at-- > level;) {
                row.assign(search.options(at), end);
                end = nodes.number(at, row.data(), u32(row.size()));
            }
            chain_ends.push_back(end);
            return end;
        };
        auto enter = [&](u32 level) {
            const Point best = search.bound(level, false), worst = search.bound(level, true);
            if (better(floor, best.odds())) return BELOW;
            const bool settled = exact ? !better(best.odds(), worst.odds())
                                       : interval(best.odds()) == interval(worst.odds());
            if (level == depth || (settled && !better(floor, worst.odds())))
                return chain(level, terminal(best));
            state[level] = search.identify(level);
            results.resize(search.met.size(), OPEN);
            return results[state[level]];
        };
        for (u32 level = 0, result = enter(0); level || result == OPEN;) {
            if (result != OPEN) pending[--level].push_back(result);
            std::vector<u32>& own = pending[level];
            if (own.size() < search.options(level)) {
                search.take(level, u32(own.size()));
                result = enter(++level);
                continue;
            }
            const bool dead = size_t(std::count(own.begin(), own.end(), BELOW)) == own.size();
            result = results[state[level]] =
                dead ? BELOW : nodes.number(level, own.data(), u32(own.size()));
            own.clear();
        }
        for (size_t node = 0; node < nodes.size(); ++node) {
            tags.push_back(nodes.tag(node));
            children.insert(children.end(), nodes[node], nodes[node] + search.options(tags.back()));
        }
        meter.report();
    }
    return {to_numpy(std::move(tags)), to_numpy(std::move(children)),
            to_numpy(std::move(terminals))};
}

// Shortest paths from above and from below: out[level][option] is the least through that option.
void cheapest(std::vector<In<int>> children, std::vector<In<double>> costs, In<u8> allowed,
              std::vector<InOut<double>> out) {
    WithoutGil unlocked;
    const size_t depth = children.size();
    std::vector<std::vector<double>> below(depth + 1);  // with infinity first, for the child -1
    below[depth].push_back(HUGE_VAL);
    for (size_t i = 0; i < allowed.size(); ++i)
        below[depth].push_back(allowed.data()[i] ? 0 : HUGE_VAL);
    for (size_t level = depth; level-- > 0;) {
        const size_t options = costs[level].size();
        const int* child = children[level].data();
        below[level].assign(children[level].shape(0) + 1, HUGE_VAL);
        for (size_t node = 1; node < below[level].size(); ++node)
            for (size_t j = 0; j < options; ++j)
                below[level][node] = std::min(
                    below[level][node], costs[level].data()[j] + below[level + 1][1 + *child++]);
    }
    std::vector<double> above{HUGE_VAL, 0}, next;
    for (size_t level = 0; level < depth; ++level, above.swap(next)) {
        const size_t options = costs[level].size();
        const int* child = children[level].data();
        next.assign(below[level + 1].size(), HUGE_VAL);
        for (size_t node = 1; node < below[level].size(); ++node)
            for (size_t j = 0; j < options; ++j, ++child) {
                const double cost = above[node] + costs[level].data()[j];
                next[1 + *child] = std::min(next[1 + *child], cost);
                out[level].data()[j] =
                    std::min(out[level].data()[j], cost + below[level + 1][1 + *child]);
            }
    }
}

}  // namespace
}  // namespace upstate

NB_MODULE(_kernel, m) {
    m.def("merge", &upstate::merge);
    m.def("frontier", &upstate::frontier);
    m.def("diagram", &upstate::diagram);
    m.def("cheapest", &upstate::cheapest);
}
