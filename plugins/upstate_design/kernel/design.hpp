// Designs as points of cost and reliability.
#pragma once

#include <cmath>

#include "upstate/kernel.hpp"

namespace upstate {

struct Point {
    double cost, down, up;
    // Lower is better. It keeps its digits near both ends, so twelve nines stay apart from
    // thirteen.
    double odds() const { return down / up; }
};

constexpr double SLACK = 1 + 1e-12;
inline bool better(double odds, double than) { return odds * SLACK < than; }

inline const Point* points(const In<double>& rows) {
    return reinterpret_cast<const Point*>(rows.data());
}

// Rows of points, and the choices that make each.
using Frontier = std::tuple<Out<double>, Out<u32>>;

Frontier merge(In<double> a, In<double> b, bool series, double max_cost, nb::handle spend);

}  // namespace upstate
