// Minimal sets gate by gate, as zero-suppressed diagrams, without the sets that cost too much.
// Each variable has a whole cost, and a set costs the sum of its members'.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "limits.hpp"
#include "survey.hpp"

namespace upstate {
namespace {

constexpr int UNREACHABLE = 1 << 28;
class Families {
  public:
    // `costs` are by level. No set in the result of an operation costs more than its `room`.
    // The caller keeps `spend` alive: a reference from here would be in cycles that are never
    // freed.
    Families(In<u32> costs, nb::handle spend)
        : meter_(spend, 0.04),
          store_(meter_),
          costs_(costs.data(), costs.data() + costs.size()),
          spans_{{0, 0}} {}

    bool dropped = false;  // whether any set has been left out

    Edge single(u32 level) { return family(level, NOTHING, UNIT); }

    Edge cheap(Edge f, int room) {
        WithoutGil unlocked;
        return within(f, room);
    }

    Edge either(Edge f, Edge g) {
        WithoutGil unlocked;
        return unite(f, g);
    }

    // A set of one that holds a set of the other is in the product as it is.
    Edge both(Edge f, Edge g, int room) {
        WithoutGil unlocked;
        f = within(f, room);
        g = within(g, room);
        const Edge only_f = without(f, g), only_g = without(g, f);
        return unite(unite(minus(f, only_f), minus(g, only_g)), product(only_f, only_g, room));
    }

    Edge unless(Edge f, Edge g) {
        WithoutGil unlocked;
        return without(f, g);
    }

    // The level, low and high of the nodes below `root`, and its number among them.
    NodeStore::Columns table(Edge root) {
        WithoutGil unlocked;
        return store_.extract(root);
    }

    // The likely cut sets of some OBDDs, by Rauzy's recursion. Each root has a room and a cut-off.
    // `chances` are by level; a variable that is `held` is down, and in no set.
    std::vector<Surveyor::Survey> surveys(In<u32> level, In<u32> low, In<u32> high, In<u32> roots,
                                          In<int> rooms, In<double> cutoffs, In<double> chances,
                                          In<u8> held, size_t listed) {
        WithoutGil unlocked;
        const Edge edges = Edge(2 * level.size());
        auto below = [&](Edge e) {
            const u32 l = level.data()[e >> 1];
            const Edge down = low.data()[e >> 1] ^ (e & 1), up = high.data()[e >> 1] ^ (e & 1);
            return held.data()[l] ? std::tuple(l, Edge(0), down) : std::tuple(l, down, up);
        };
        Table<int> least(edges), room(edges, -1);
        least[0] = UNREACHABLE;  // the terminal at which the system is up
        for (Edge e = 2; e < edges; ++e) {
            const auto [l, down, up] = below(e);
            least[e] = std::min(least[up], least[down] + costs_[l]);
        }
        for (size_t i = 0; i < roots.size(); ++i)
            room[roots.data()[i]] = std::max(room[roots.data()[i]], rooms.data()[i]);
        for (Edge e = edges; e-- > 2;) {
            if (least[e] > room[e]) continue;
            const auto [l, down, up] = below(e);
            room[up] = std::max(room[up], room[e]);
            room[down] = std::max(room[down], room[e] - costs_[l]);
        }
        meter_.step(edges / 4);
        Table<Edge> sets(edges, NOTHING);
        sets[1] = UNIT;
        for (Edge e = 2; e < edges; ++e) {
            if (least[e] > room[e]) continue;
            const auto [l, down, up] = below(e);
            const Edge others = within(sets[up], room[e]);
            sets[e] = family(l, others, without(within(sets[down], room[e] - costs_[l]), others));
            meter_.step();
        }
        Surveyor surveyor(store_, meter_, {chances.data(), chances.data() + chances.size()});
        std::vector<Surveyor::Survey> found;
        for (size_t i = 0; i < roots.size(); ++i)
            found.push_back(surveyor.of(sets[roots.data()[i]], cutoffs.data()[i], listed));
        return found;
    }

  private:
    enum Op : u32 { WITHIN, UNITE, WITHOUT, MINUS, PRODUCT, OPERATIONS };
    struct Span {  // the costs of the cheapest and of the dearest set
        int least, most;
    };
    struct Split {
        u32 level;
        Edge f0, f1, g0, g1;  // the sets without the level's variable, and with it
    };

    Span span(Edge f) const { return f == NOTHING ? Span{UNREACHABLE, 0} : spans_[f >> 1]; }

    Edge family(u32 level, Edge low, Edge high) {
        if (high == NOTHING) return low;
        const Edge made = store_.intern(level, low, high);
        if (spans_.size() < store_.size()) {
            const Span a = span(low), b = span(high);
            const int cost = costs_[level];
            spans_.push_back({std::min(a.least, b.least + cost), std::max(a.most, b.most + cost)});
        }
        return made;
    }

    Split split(Edge f, Edge g) const {
        const NodeStore::Node a = store_[f], b = store_[g];
        const u32 level = std::min(a.level, b.level);
        return {level, a.level == level ? a.low : f, a.level == level ? a.high : NOTHING,
                b.level == level ? b.low : g, b.level == level ? b.high : NOTHING};
    }

    template <class Compute>
    Edge cached(Op op, int room, Edge f, Edge g, Compute compute) {
        const u32 key = op + OPERATIONS * u32(room);
        Edge result = store_.lookup(key, f, g);
        if (result != NO_EDGE) return result;
        if (++depth_ > MAX_DEPTH) throw std::overflow_error("the sets have too many variables");
        meter_.step();
        result = compute();
        --depth_;
        store_.remember(key, f, g, result);
        if (++written_ > store_.cache_size() && store_.cache_size() < MAX_CACHE) {
            store_.grow_cache();
            written_ = 0;
        }
        return result;
    }

    Edge too_dear() {
        dropped = true;
        return NOTHING;
    }

    // The sets of f that cost at most `room`.
    Edge within(Edge f, int room) {
        if (f == NOTHING || span(f).most <= room) return f;
        if (span(f).least > room) return too_dear();
        return cached(WITHIN, room, f, 0, [&] {
            const NodeStore::Node n = store_[f];
            const Edge low = within(n.low, room);
            return family(n.level, low, within(n.high, room - costs_[n.level]));
        });
    }

    // The minimal ones among the sets of both.
    Edge unite(Edge f, Edge g) {
        if (f > g) std::swap(f, g);
        if (f == UNIT || f == g) return f;
        if (f == NOTHING) return g;
        return cached(UNITE, 0, f, g, [&] {
            const Split s = split(f, g);
            const Edge low = unite(s.f0, s.g0), of_f = without(s.f1, s.g0);
            return family(s.level, low, unite(of_f, without(s.g1, s.f0)));
        });
    }

    // The sets of f that hold no set of g. Both have only minimal sets.
    Edge without(Edge f, Edge g) {
        if (f == NOTHING) return NOTHING;
        while (g > NOTHING && store_[g].level < store_[f].level && f != UNIT) g = store_[g].low;
        if (g == UNIT || f == g) return NOTHING;
        if (g == NOTHING || f == UNIT || span(g).least > span(f).most) return f;
        return cached(WITHOUT, 0, f, g, [&] {
            const Split s = split(f, g);
            const Edge low = without(s.f0, s.g0);
            return family(s.level, low, without(without(s.f1, s.g1), s.g0));
        });
    }

    // The sets of f that are not in g, which is a part of f.
    Edge minus(Edge f, Edge g) {
        if (f == g) return NOTHING;
        if (g == NOTHING) return f;
        return cached(MINUS, 0, f, g, [&] {
            const Split s = split(f, g);
            const Edge low = minus(s.f0, s.g0);
            return family(s.level, low, minus(s.f1, s.g1));
        });
    }

    // The minimal unions of a set of f and a set of g that cost at most `room`.
    Edge product(Edge f, Edge g, int room) {
        if (f > g) std::swap(f, g);
        if (f == NOTHING || g == NOTHING) return NOTHING;
        if (std::max(span(f).least, span(g).least) > room) return too_dear();
        if (f == UNIT || f == g) return within(g, room);
        room = std::min(room, span(f).most + span(g).most);
        return cached(PRODUCT, room, f, g, [&] {
            const Split s = split(f, g);
            const int rest = room - costs_[s.level];
            const Edge low = product(s.f0, s.g0, room);
            if (rest < 0) {
                dropped = true;
                return low;
            }
            const Edge g_with = s.f1 == NOTHING ? NOTHING : unite(s.g0, s.g1);
            const Edge by_f = product(s.f1, g_with, rest), by_g = product(s.f0, s.g1, rest);
            return family(s.level, low, without(unite(by_f, by_g), low));
        });
    }

    Meter meter_;
    NodeStore store_;
    std::vector<int> costs_;
    Table<Span> spans_;
    size_t written_ = 0;
    u32 depth_ = 0;
};

}  // namespace

void bind_families(nb::module_& m) {
    nb::class_<Families>(m, "Families")
        .def(nb::init<In<u32>, nb::handle>())
        .def_ro("dropped", &Families::dropped)
        .def("single", &Families::single)
        .def("cheap", &Families::cheap)
        .def("either", &Families::either)
        .def("both", &Families::both)
        .def("unless", &Families::unless)
        .def("surveys", &Families::surveys)
        .def("table", &Families::table);
}

}  // namespace upstate
