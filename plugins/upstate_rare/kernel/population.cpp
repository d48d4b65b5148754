// A population of samples of a structure, one in each bit, and a Markov chain on them.
#include <nanobind/stl/vector.h>

#include <array>
#include <bitset>
#include <cmath>
#include <numeric>
#include <utility>

#include "upstate/kernel.hpp"

namespace upstate {
namespace {

constexpr size_t WORDS = 32, SIZE = 64 * WORDS;
constexpr double SPARSE = 0.1;  // below this chance, the gaps between set bits are drawn instead
using Bits = std::array<u64, WORDS>;

inline u32 lowest_bit(u64 word) {
#ifdef __GNUC__
    return u32(__builtin_ctzll(word));
#else
    u32 place = 0;
    while (!(word >> place & 1)) ++place;
    return place;
#endif
}

template <class Visit>
void for_each_set(const Bits& bits, u64 flip, Visit visit) {
    for (size_t w = 0; w < WORDS; ++w)
        for (u64 word = bits[w] ^ flip; word; word &= word - 1) visit(64 * w + lowest_bit(word));
}

size_t count(const Bits& bits) {
    size_t total = 0;
    for (u64 word : bits) total += std::bitset<64>(word).count();
    return total;
}

// SplitMix64, by Steele, Lea and Flood.
class Random {
  public:
    explicit Random(u64 seed) : state_(seed) {}
    u64 next() {
        u64 z = state_ += 0x9E3779B97F4A7C15ull;
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9ull;
        z = (z ^ z >> 27) * 0x94D049BB133111EBull;
        return z ^ z >> 31;
    }

    // Each bit is set with that chance.
    Bits bits(double chance) {
        Bits found{};
        if (chance <= 0) return found;
        if (chance < SPARSE) {
            const double scale = 1 / std::log1p(-chance);
            for (double at = gap(scale); at < SIZE; at += 1 + gap(scale))
                found[size_t(at) / 64] |= u64(1) << size_t(at) % 64;
            return found;
        }
        // A random binary fraction is compared with the chance, digit by digit.
        for (u64& word : found) {
            u64 digits = u64(chance * 0x1p64);
            for (u64 undecided = ~u64(0); undecided && digits; digits <<= 1) {
                const u64 differs = undecided & next();
                if (digits >> 63) word |= differs;
                undecided ^= differs;
            }
        }
        return found;
    }

  private:
    double gap(double scale) {
        return std::floor(std::log(((next() >> 11) + 1) * 0x1p-53) * scale);
    }
    u64 state_;
};

UPSTATE_VECTORISED
void apply(Gates::Op op, u32 k, Gates::Inputs inputs, const Bits* value, Bits* row, Bits& out) {
    Bits result;
    result.fill(op == Gates::AND || op == Gates::NOT ? ~u64(0) : 0);
    if (op == Gates::ATLEAST) {
        // row[j] is "at least j of the inputs so far". It counts whichever state needs fewer.
        const bool downs = 2 * k > inputs.size() + 1 && k <= inputs.size();
        const u32 needed = downs ? inputs.size() + 1 - k : k;
        const u64 flip = downs ? ~u64(0) : 0;
        std::fill(row + 1, row + needed + 1, result);
        row[0].fill(~u64(0));
        for (u32 input : inputs)
            for (u32 j = needed; j > 0; --j)
                for (size_t w = 0; w < WORDS; ++w)
                    row[j][w] |= row[j - 1][w] & (value[input][w] ^ flip);
        for (size_t w = 0; w < WORDS; ++w) result[w] = row[needed][w] ^ flip;
    } else if (op == Gates::AND) {
        for (u32 input : inputs)
            for (size_t w = 0; w < WORDS; ++w) result[w] &= value[input][w];
    } else if (op == Gates::OR) {
        for (u32 input : inputs)
            for (size_t w = 0; w < WORDS; ++w) result[w] |= value[input][w];
    } else {
        for (u32 input : inputs)
            for (size_t w = 0; w < WORDS; ++w) result[w] ^= value[input][w];
    }
    out = result;
}

// Passes what has been reached along one arc. Returns whether that is news.
UPSTATE_VECTORISED
bool spread(const Bits& from, const Bits& works, Bits& to) {
    u64 changed = 0;
    for (size_t w = 0; w < WORDS; ++w) {
        const u64 news = from[w] & works[w] & ~to[w];
        to[w] |= news;
        changed |= news;
    }
    return changed;
}

class Population {
  public:
    Population(u32 variables, Gates::Arrays arrays, std::vector<In<u32>> networks, u64 seed)
        : arrays_(std::move(arrays)),
          gates_(variables, arrays_),
          networks_(std::move(networks)),
          random_(seed),
          value_(gates_.nodes),
          shuffled_(variables) {
        std::iota(shuffled_.begin(), shuffled_.end(), 0);
        for (u32 gate = variables; gate < gates_.nodes; ++gate)
            if (gates_.op(gate) == Gates::ATLEAST)
                row_.resize(std::max<size_t>(row_.size(), gates_.k(gate) + 1));
    }

    // Independent samples from p[variable, state]. Returns the system's state in each.
    Out<u8> draw(In<double> p, nb::handle spend) {
        std::vector<u8> states(SIZE);
        {
            WithoutGil unlocked;
            Meter meter(spend, WORK_A_STEP);
            for (u32 v = 0; v < gates_.variables; ++v) value_[v] = fresh(p, v, meter);
            for_each_set(evaluate(meter), 0, [&](size_t sample) { states[sample] = 1; });
            meter.report();
        }
        return to_numpy(std::move(states));
    }

    // Draws the variables anew, a block at a time. A sample keeps a block's new states unless they
    // change the system's. Returns the share that was kept.
    double move(In<double> p, u32 blocks, nb::handle spend) {
        WithoutGil unlocked;
        Meter meter(spend, WORK_A_STEP);
        for (size_t i = shuffled_.size(); i > 1; --i)
            std::swap(shuffled_[i - 1], shuffled_[random_.next() % i]);
        const Bits wanted = evaluate(meter);
        size_t refused = 0;
        for (u32 block = 0; block < blocks; ++block) {
            before_.clear();
            for (size_t i = block; i < shuffled_.size(); i += blocks)
                before_.push_back(
                    std::exchange(value_[shuffled_[i]], fresh(p, shuffled_[i], meter)));
            Bits changed = evaluate(meter);
            for (size_t w = 0; w < WORDS; ++w) changed[w] ^= wanted[w];
            refused += count(changed);
            for (size_t i = block, j = 0; i < shuffled_.size(); i += blocks, ++j) {
                Bits& own = value_[shuffled_[i]];
                for (size_t w = 0; w < WORDS; ++w) own[w] ^= (own[w] ^ before_[j][w]) & changed[w];
            }
        }
        meter.report();
        return 1 - double(refused) / (double(SIZE) * blocks);
    }

    // For each sample, the sum of terms[variable, its state].
    Out<double> sums(In<double> terms) {
        std::vector<double> found(SIZE);
        {
            WithoutGil unlocked;
            double common = 0;
            for (u32 v = 0; v < gates_.variables; ++v) {
                const bool usual = is_usually_up(v);
                const double* own = terms.data() + 2 * v;
                const double extra = own[!usual] - own[usual];
                common += own[usual];
                for_each_set(value_[v], usual ? ~u64(0) : 0, [&](size_t s) { found[s] += extra; });
            }
            for (double& sum : found) sum += common;
        }
        return to_numpy(std::move(found));
    }

    // Sample i becomes a copy of sample parents[i]. The parents come in rising order.
    void select(In<u32> parents) {
        WithoutGil unlocked;
        std::vector<u32> first(SIZE + 1);  // the offspring of each sample begin here
        for (size_t i = 0; i < SIZE; ++i) ++first[parents.data()[i] + 1];
        std::partial_sum(first.begin(), first.end(), first.begin());
        for (u32 v = 0; v < gates_.variables; ++v) {
            const u64 usual = is_usually_up(v) ? ~u64(0) : 0;
            Bits copies;
            copies.fill(usual);
            for_each_set(value_[v], usual, [&](size_t parent) {
                for (u32 i = first[parent]; i < first[parent + 1]; ++i)
                    copies[i / 64] ^= u64(1) << i % 64;
            });
            value_[v] = copies;
        }
    }

  private:
    static constexpr double WORK_A_STEP = 0.012;  // of one operation on all the bits

    bool is_usually_up(u32 variable) const { return 2 * count(value_[variable]) > SIZE; }

    // The rarer state is the one that is drawn, so that its chance keeps its digits.
    Bits fresh(In<double>& p, u32 variable, Meter& meter) {
        const double down = p.data()[2 * variable], up = p.data()[2 * variable + 1];
        meter.step(10 + u64(1500 * std::min({down, up, SPARSE})));
        Bits bits = random_.bits(std::min(down, up));
        if (down < up)
            for (u64& word : bits) word = ~word;
        return bits;
    }

    const Bits& evaluate(Meter& meter) {
        meter.need(bytes(value_) + bytes(row_) + bytes(reached_));
        for (u32 gate = gates_.variables; gate < gates_.nodes; ++gate) {
            const Gates::Inputs inputs = gates_.inputs(gate);
            if (gates_.op(gate) == Gates::NETWORK) {
                connect(networks_[gates_.k(gate)], inputs.begin(), value_[gate], meter);
                continue;
            }
            apply(gates_.op(gate), gates_.k(gate), inputs, value_.data(), row_.data(),
                  value_[gate]);
            meter.step(1 + inputs.size() * (1 + gates_.k(gate) / 2));
        }
        return value_.back();
    }

    // See `_flat` in tempering.py for the network's layout.
    void connect(const In<u32>& network, const u32* inputs, Bits& out, Meter& meter) {
        const u32 *head = network.data(), *terminals = head + 4, *arcs = terminals + head[3];
        const u32* end = head + network.size();
        reached_.assign(head[0], Bits{});
        reached_[head[1]].fill(~u64(0));
        for (bool growing = true; growing; meter.step((end - arcs) / 2)) {
            growing = false;
            for (const u32* arc = arcs; arc < end; arc += 3)
                growing |= spread(reached_[arc[0]], value_[inputs[arc[2]]], reached_[arc[1]]);
        }
        apply(head[2] ? Gates::AND : Gates::OR, 0, {terminals, arcs}, reached_.data(), nullptr,
              out);
    }

    const Gates::Arrays arrays_;
    const Gates gates_;
    const std::vector<In<u32>> networks_;
    Random random_;
    std::vector<Bits> value_, row_, before_, reached_;
    std::vector<u32> shuffled_;
};

}  // namespace
}  // namespace upstate

NB_MODULE(_kernel, m) {
    nanobind::set_leak_warnings(false);  // the command does not collect garbage at its end
    using namespace upstate;
    m.attr("SIZE") = SIZE;
    nb::class_<Population>(m, "Population")
        .def(nb::init<u32, Gates::Arrays, std::vector<In<u32>>, u64>())
        .def("draw", &Population::draw)
        .def("move", &Population::move)
        .def("sums", &Population::sums)
        .def("select", &Population::select);
}
