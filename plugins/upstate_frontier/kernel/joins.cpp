// One pass up a decomposition, joining the partitions of its parts; and one pass back down.
#include <array>
#include <atomic>
#include <memory>
#include <utility>

#include "partitions.hpp"

namespace upstate {
namespace {

constexpr u32 NO_CHILD = ~u32(0);
constexpr size_t AHEAD = 8;  // pairs between asking for an entry's memory and using it
constexpr double WORK_A_PAIR = 0.05;

class Joins {
  public:
    // See Decomposition::plan for `children` and `rows`. `p` is by leaf and state. A pair is left
    // out if it is less likely than `least`. With `retain`, there can be a pass back.
    Joins(In<u32> children, In<u64> rows, In<double> p, double least, bool retain)
        : children_(children),
          rows_(rows),
          p_(p),
          least_(least),
          retain_(retain),
          tables_(children.size() / 2),
          pairs_(tables_.size()) {}

    // Of a subtree: failed, connected and lost. Separate ones may be solved by several threads.
    std::tuple<double, double, double> solve(u32 top, nb::handle spend) {
        WithoutGil unlocked;
        Meter meter(spend, WORK_A_PAIR);
        const std::vector<u32> order = downwards(top, true);
        for (auto node = order.rbegin(); node != order.rend(); ++node) {
            auto table = std::make_unique<Outcomes>();
            if (left(*node) == NO_CHILD) {
                fill_leaf(*node, *table);
            } else {
                join(*node, *table, meter);
                for (u32 child : {left(*node), right(*node)}) {
                    pairs_[*node] += pairs_[child];
                    if (retain_) continue;
                    held_ -= tables_[child]->memory();
                    tables_[child].reset();
                }
            }
            held_ += table->memory();
            tables_[*node] = std::move(table);
        }
        meter.report();
        return {tables_[top]->failed, tables_[top]->connected, tables_[top]->lost};
    }

    // For each node, the pairs that its subtree has taken.
    Out<double> pairs() const { return to_numpy(pairs_); }

    // For each leaf and each of its states: the expected worth of the network's fate. What was
    // left out is worth something only where another part settles that fate.
    Out<double> worths(double if_failed, double if_connected, nb::handle spend) {
        std::vector<double> found(p_.size());
        {
            WithoutGil unlocked;
            Meter meter(spend, WORK_A_PAIR);
            std::vector<std::vector<double>> worth(tables_.size());
            std::vector<double> if_lost(tables_.size());
            worth.back().assign(tables_.back()->states.size(), if_failed);
            for (u32 node : downwards(u32(tables_.size() - 1), false)) {
                Index index = indexed(*tables_[node], std::exchange(worth[node], {}), meter);
                auto worth_of = [&](Partition& made) {
                    const Partition::Fate fate = settle(node, made);
                    if (fate != Partition::OPEN)
                        return fate == Partition::FAILED ? if_failed : if_connected;
                    const Index::Entry& entry = index[made.fingerprint];
                    return entry.number ? entry.sum : if_lost[node];
                };
                Partition made;
                if (left(node) == NO_CHILD) {
                    for (u32 up : {0, 1}) found[2 * node + up] = worth_of(of_leaf(node, up, made));
                    continue;
                }
                const Outcomes &a = *tables_[left(node)], &b = *tables_[right(node)];
                auto &of_a = worth[left(node)], &of_b = worth[right(node)];
                auto if_lost_beside = [&](const Outcomes& other) {
                    return other.failed * if_failed + other.connected * if_connected +
                           (other.open + other.lost) * if_lost[node];
                };
                of_a.assign(a.states.size(), if_lost[left(node)] = if_lost_beside(b));
                of_b.assign(b.states.size(), if_lost[right(node)] = if_lost_beside(a));
                const double least = least_for(a, b);
                for (size_t i = 0, end = of_b.size(); i < of_a.size(); ++i, meter.step(end + 1)) {
                    while (end && a.states[i].weight * b.states[end - 1].weight < least) --end;
                    for (size_t j = 0; j < end; ++j) {
                        const double both = worth_of(merged(a, i, b, j, made)) - if_lost[node];
                        of_a[i] += b.states[j].weight * both;
                        of_b[j] += a.states[i].weight * both;
                    }
                }
            }
        }
        return to_numpy(std::move(found));
    }

  private:
    u32 left(u32 node) const { return children_.data()[2 * node]; }
    u32 right(u32 node) const { return children_.data()[2 * node + 1]; }
    const u64* row(u32 node) const { return rows_.data() + 4 * node; }
    Partition::Fate settle(u32 node, Partition& made) const {
        return made.settle(row(node)[0], row(node)[3]);
    }

    // Relative to what has not failed yet, since the reliability may be very small.
    double least_for(const Outcomes& a, const Outcomes& b) const {
        return least_ * ((a.open + a.connected + a.lost) * (b.open + b.connected + b.lost));
    }

    // Each node before its children, and each subtree in one run.
    std::vector<u32> downwards(u32 top, bool only_unsolved) const {
        std::vector<u32> order, pending{top};
        while (!pending.empty()) {
            const u32 node = pending.back();
            pending.pop_back();
            if (only_unsolved && tables_[node]) continue;
            order.push_back(node);
            if (left(node) != NO_CHILD) pending.insert(pending.end(), {left(node), right(node)});
        }
        return order;
    }

    Partition& of_leaf(u32 node, bool up, Partition& made) const {
        made.marked = row(node)[1];
        made.blocks[0] = row(node)[2];
        made.count = up;
        return made;
    }

    static Partition& merged(const Outcomes& a, size_t i, const Outcomes& b, size_t j,
                             Partition& made) {
        const Outcomes::State &x = a.states[i], &y = b.states[j];
        made.marked = x.marked | y.marked;
        made.count = x.count;
        for (u32 k = 0; k < x.count; ++k) made.blocks[k] = a.blocks[x.first + k];
        for (u32 k = 0; k < y.count; ++k) made.merge(b.blocks[y.first + k]);
        return made;
    }

    Index indexed(const Outcomes& table, const std::vector<double>& sums, Meter& meter) const {
        meter.need(held_ + 4 * sizeof(Index::Entry) * sums.size());
        Index index(sums.size() + 1);
        for (size_t i = 0; i < sums.size(); ++i) {
            const Outcomes::State& s = table.states[i];
            const Fingerprint key =
                Partition::print(table.blocks.data() + s.first, s.count, s.marked);
            index[key] = {key, sums[i], i + 1};
        }
        return index;
    }

    static void add(const Partition& made, double weight, Index& index, Outcomes& out) {
        Index::Entry& entry = index[made.fingerprint];
        if (!entry.number) {
            out.states.push_back({0, made.marked, out.blocks.size(), made.count});
            out.blocks.insert(out.blocks.end(), made.blocks, made.blocks + made.count);
            entry = {made.fingerprint, 0, out.states.size()};
        }
        entry.sum += weight;
    }

    // Sorts the states, and leaves out those that are too light for any pair.
    static void finish(Index& index, double least, Outcomes& out) {
        for (const Index::Entry& entry : index.entries())
            if (entry.number) out.states[entry.number - 1].weight = entry.sum;
        index = Index(0);
        size_t kept = 0;
        for (const Outcomes::State& state : out.states) {
            (state.weight < least ? out.lost : out.open) += state.weight;
            if (state.weight >= least) out.states[kept++] = state;
        }
        out.states.resize(kept);
        std::sort(out.states.begin(), out.states.end(), [](const auto& x, const auto& y) {
            return x.weight != y.weight ? x.weight > y.weight : x.first < y.first;
        });
        Table<u64> blocks;  // in the new order, so that a join reads them in one sweep
        blocks.reserve(out.blocks.size());
        for (Outcomes::State& state : out.states) {
            const auto own = out.blocks.begin() + std::exchange(state.first, blocks.size());
            blocks.insert(blocks.end(), own, own + state.count);
        }
        out.blocks = std::move(blocks);
    }

    void fill_leaf(u32 node, Outcomes& out) const {
        Index index(2);
        Partition made;
        for (u32 up : {0, 1}) {
            const double weight = p_.data()[2 * node + up];
            const Partition::Fate fate = settle(node, of_leaf(node, up, made));
            if (fate == Partition::OPEN) add(made, weight, index, out);
            if (fate == Partition::FAILED) out.failed += weight;
            if (fate == Partition::CONNECTED) out.connected += weight;
        }
        finish(index, 0, out);
    }

    // A part that has failed and one that has connected everything cannot occur together.
    void join(u32 node, Outcomes& out, Meter& meter) {
        const Outcomes *larger = tables_[left(node)].get(), *smaller = tables_[right(node)].get();
        if (larger->states.size() < smaller->states.size()) std::swap(larger, smaller);
        const Outcomes &a = *larger, &b = *smaller;
        const double least = least_for(a, b);
        std::vector<double> tail(b.states.size() + 1);  // the weight from each state on
        for (size_t j = b.states.size(); j-- > 0;) tail[j] = tail[j + 1] + b.states[j].weight;
        Index index(a.states.size());
        std::array<Partition, AHEAD> waiting;
        std::array<double, AHEAD> weights;
        size_t made = 0, end = b.states.size();
        long double fates[3] = {0, 0, 0}, skipped = 0;  // sums of very many terms
        for (size_t i = 0; i < a.states.size(); ++i) {
            const double own = a.states[i].weight;
            while (end && own * b.states[end - 1].weight < least) --end;
            skipped += own * tail[end];
            for (size_t j = 0; j < end; ++j) {
                if (!index.has_room(out.states.size() + AHEAD + 1)) {
                    meter.need(held_ + 2 * out.memory() + 3 * index.memory());
                    index.resize(out.states.size() * 3 / 2 + 2 * AHEAD);
                }
                Partition& next = waiting[made % AHEAD];
                const Partition::Fate fate = settle(node, merged(a, i, b, j, next));
                if (fate != Partition::OPEN) {
                    fates[fate] += own * b.states[j].weight;
                    continue;
                }
                index.anticipate(next.fingerprint);
                weights[made++ % AHEAD] = own * b.states[j].weight;
                if (made >= AHEAD) add(waiting[made % AHEAD], weights[made % AHEAD], index, out);
            }
            pairs_[node] += double(end);
            meter.step(end + 1);
        }
        for (size_t k = made < AHEAD ? 0 : made - AHEAD + 1; k < made; ++k)
            add(waiting[k % AHEAD], weights[k % AHEAD], index, out);
        out.failed = double(a.failed + b.failed * (a.open + a.lost) + fates[Partition::FAILED]);
        out.connected =
            double(a.connected + b.connected * (a.open + a.lost) + fates[Partition::CONNECTED]);
        out.lost = double(a.lost * (b.open + b.lost) + a.open * b.lost + skipped);
        meter.step(2 * out.states.size() + 8);
        finish(index, least, out);
    }

    const In<u32> children_;
    const In<u64> rows_;
    const In<double> p_;
    const double least_;
    const bool retain_;
    std::vector<std::unique_ptr<Outcomes>> tables_;
    std::vector<double> pairs_;
    std::atomic<size_t> held_{0};
};

}  // namespace

void bind_joins(nb::module_& m) {
    nb::class_<Joins>(m, "Joins")
        .def(nb::init<In<u32>, In<u64>, In<double>, double, bool>())
        .def("solve", &Joins::solve)
        .def("pairs", &Joins::pairs)
        .def("worths", &Joins::worths);
}

}  // namespace upstate
