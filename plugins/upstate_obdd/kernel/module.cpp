#include "upstate/node_store.hpp"

namespace upstate {
NodeStore::Columns build(const Gates::Arrays&, In<u32>, nb::handle);
std::tuple<Out<u32>, u32, Edge> schedule(In<u32>, In<u32>, In<u32>, In<u32>, Edge);
void evaluate(In<u32>, u32, Edge, In<double>, InOut<double>, size_t, size_t, nb::handle);
}  // namespace upstate

NB_MODULE(_kernel, m) {
    m.def("build", &upstate::build);
    m.def("schedule", &upstate::schedule);
    m.def("evaluate", &upstate::evaluate);
}
