// Parts of a kernel's work, side by side.
#pragma once

#include <future>
#include <vector>

namespace upstate {

// Calls `work(part)` for each part, the first on this thread, and throws what any of them throws.
template <class Work>
void in_parallel(std::size_t parts, Work work) {
    std::vector<std::future<void>> others;
    for (std::size_t part = 1; part < parts; ++part)
        others.push_back(std::async(std::launch::async, work, part));
    work(0);
    for (auto& other : others) other.get();
}

}  // namespace upstate
