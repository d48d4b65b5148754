// A circuit of sums and products. Node 2v + s is "variable v is in state s"; the gates follow.
#pragma once

#include "upstate/kernel.hpp"

namespace upstate {

// Whether each gate is a sum, the offsets of its inputs, the inputs, and the roots for down and up.
using Compiled = std::tuple<Out<u8>, Out<u32>, Out<u32>, u32, u32>;

class CircuitBuilder {
  public:
    explicit CircuitBuilder(u32 variables) : never(2 * variables), sums_{1}, offsets_{0, 0} {}

    u32 all(const u32* inputs, size_t count) {
        return count == 1 ? inputs[0] : gate(false, inputs, count);
    }
    u32 either(u32 a, u32 b) {
        const u32 inputs[] = {a, b};
        return a == never ? b : b == never ? a : gate(true, inputs, 2);
    }
    size_t memory() const { return 2 * (5 * sums_.size() + 4 * inputs_.size()); }

    Compiled finish(u32 down, u32 up) {
        nb::gil_scoped_acquire gil;
        return {to_numpy(std::move(sums_)), to_numpy(std::move(offsets_)),
                to_numpy(std::move(inputs_)), down, up};
    }

    const u32 never;  // the empty sum

  private:
    u32 gate(bool sum, const u32* inputs, size_t count) {
        if (inputs_.size() + count > 0xF0000000) throw std::bad_alloc();
        inputs_.insert(inputs_.end(), inputs, inputs + count);
        offsets_.push_back(u32(inputs_.size()));
        sums_.push_back(sum);
        return never + u32(sums_.size() - 1);
    }

    Table<u8> sums_;
    Table<u32> offsets_, inputs_;
};

Compiled compile(u32 variables, const Gates::Arrays& arrays, u32 root, In<u32> rank,
                 nb::handle spend);
std::tuple<Out<u32>, u32> min_fill(u32 variables, const Gates::Arrays& arrays, u32 seed,
                                   nb::handle spend);

}  // namespace upstate
