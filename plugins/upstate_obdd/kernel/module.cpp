#include "upstate/node_store.hpp"

namespace upstate {
NodeStore::Columns build(const Gates::Arrays&, In<u32>, nb::handle);
std::tuple<Out<u32>, u32, Edge> schedule(In<u32>, In<u32>, In<u32>, In<u32>, Edge, bool);
void evaluate(In<u32>, u32, Edge, In<double>, InOut<double>, size_t, size_t, nb::handle);
NodeStore::Columns minimal_sets(In<u32>, In<u32>, In<u32>, In<u32>, Edge, bool, bool, bool, u32,
                                nb::handle);
NodeStore::Columns reduce(In<u32>, In<u32>, In<u32>, In<u32>, Edge, nb::handle);
void gradient(In<u32>, u32, u32, In<double>, In<double>, InOut<double>, nb::handle);
void differences(In<u32>, In<u32>, In<u32>, In<u32>, Edge, In<double>, In<u8>, InOut<double>,
                 nb::handle);
void completions(In<u32>, In<u32>, In<u32>, In<u32>, Edge, bool, bool, bool, In<double>,
                 InOut<double>, nb::handle);
std::tuple<NodeStore::Columns, bool> truncated(const Gates::Arrays&, In<u32>, In<u32>, int, bool,
                                               nb::handle);
std::tuple<double, double, double, double, bool> enclose(const Gates::Arrays&, In<u32>, In<double>,
                                                         size_t, nb::handle);
NodeStore::Columns build_forest(const Gates::Arrays&, In<u32>, InOut<u32>, nb::handle);
void forest_failures(In<u32>, In<u32>, In<u32>, In<u32>, In<double>, InOut<double>, nb::handle);
void forest_slopes(In<u32>, In<u32>, In<u32>, In<u32>, In<double>, In<double>, InOut<double>,
                   nb::handle);
void bind_families(nb::module_&);
}  // namespace upstate

NB_MODULE(_kernel, m) {
    nanobind::set_leak_warnings(false);  // the command does not collect garbage at its end
    using upstate::Gates;
    m.attr("OPERATORS") = nanobind::make_tuple("and", int(Gates::AND), "or", int(Gates::OR), "not",
                                               int(Gates::NOT), "xor", int(Gates::XOR), "atleast",
                                               int(Gates::ATLEAST), "network", int(Gates::NETWORK));
    upstate::bind_families(m);
    m.def("build_forest", &upstate::build_forest);
    m.def("forest_failures", &upstate::forest_failures);
    m.def("forest_slopes", &upstate::forest_slopes);
    m.def("truncated", &upstate::truncated);
    m.def("enclose", &upstate::enclose);
    m.def("build", &upstate::build);
    m.def("minimal_sets", &upstate::minimal_sets);
    m.def("completions", &upstate::completions);
    m.def("reduce", &upstate::reduce);
    m.def("gradient", &upstate::gradient);
    m.def("differences", &upstate::differences);
    m.def("schedule", &upstate::schedule);
    m.def("evaluate", &upstate::evaluate);
}
