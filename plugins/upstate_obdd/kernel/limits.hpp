// How far the recursive operations on diagrams and on families of sets may go.
#pragma once

#include "upstate/kernel.hpp"

namespace upstate {

constexpr u32 MAX_DEPTH = 4000;  // of the recursion, so that it fits the stack of any thread
constexpr size_t MAX_CACHE = size_t(1) << 24;

}  // namespace upstate
