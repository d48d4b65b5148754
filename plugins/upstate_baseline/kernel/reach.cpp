// Which nodes of a network the source reaches, in 512 samples at a time.
#include "upstate/kernel.hpp"

namespace upstate {

// arcs[i] is (from, to, row of `up`); `reached[node]` starts with the source's. Sweeping the arcs
// forwards and backwards in turn settles quickly if they are in order of distance.
void spread(In<u32> arcs, In<u64> up, InOut<u64> reached, nb::handle spend) {
    WithoutGil unlocked;
    Meter meter(spend, 0.01);
    const size_t count = arcs.shape(0), words = up.shape(1);
    for (size_t first = 0; first < words; first += 8) {
        u64 changed = 1;
        for (bool forwards = true; changed; forwards = !forwards, meter.step(count)) {
            changed = 0;
            for (size_t i = 0; i < count; ++i) {
                const u32* arc = arcs.data() + 3 * (forwards ? i : count - 1 - i);
                const u64 *from = reached.data() + arc[0] * words + first,
                          *link = up.data() + arc[2] * words + first;
                u64* to = reached.data() + arc[1] * words + first;
                for (size_t w = 0; w < 8; ++w) {
                    u64 news = from[w] & link[w] & ~to[w];
                    to[w] |= news;
                    changed |= news;
                }
            }
        }
    }
}

}  // namespace upstate

NB_MODULE(_kernel, m) { m.def("spread", &upstate::spread); }
