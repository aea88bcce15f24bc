// The classes of spdwg._core. python/spdwg/_core.pyi lists them with their types.
#include "binding.hpp"

namespace spdwg::binding {
namespace {

// A function, its number of components, and whether it reads the time.
using Function = std::tuple<py::object, int, bool>;

// Each becomes a Failure(message's parts, kind, best result), from which the package makes its own.
void bind_errors(py::module_& module) {
  static PyObject* const type = PyErr_NewException("spdwg._core.Failure", nullptr, nullptr);
  module.attr("Failure") = py::handle(type);
  py::register_local_exception_translator([](std::exception_ptr thrown) {  // NOLINT: by value
    const auto raise = [](const Error& error, const char* kind, const py::object& best) {
      PyErr_SetObject(type, py::make_tuple(to_python(error.parts()), kind, best).ptr());
    };
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const ToleranceError& error) {
      raise(error, "tolerance", py::cast(error.best()));
    } catch (const ConvergenceError& error) {
      raise(error, "convergence", py::none());
    } catch (const InputError& error) {
      raise(error, "input", py::none());
    } catch (const Error& error) {
      raise(error, "other", py::none());
    }
  });
}

using Array = std::tuple<std::string, int, bool, py::object, std::vector<std::string>>;
using Group = std::tuple<std::string, std::optional<long long>, py::object>;

Domain from_vtk(int comm, const py::object& points, const py::object& types,
                const py::object& sizes, const py::object& connectivity,
                const std::vector<Array>& arrays, const std::vector<Group>& groups,
                const std::vector<Group>& point_groups) {
  VtkArrays grid{from_buffer<Point>(points), from_buffer<int>(types), from_buffer<int>(sizes),
                 from_buffer<int>(connectivity)};
  for (const auto& [name, components, is_integer, values, words] : arrays)
    grid.arrays.push_back({name, components, is_integer, from_buffer<double>(values), words});
  for (const auto& [name, number, cells] : groups)
    grid.groups.push_back({name, number, from_buffer<int>(cells)});
  for (const auto& [name, number, members] : point_groups)
    grid.point_groups.push_back({name, number, from_buffer<int>(members)});
  return unlocked([&] { return Domain::from_vtk(communicator(comm), grid); });
}

void bind_domain(py::module_& module) {
  Class<Domain>(module, "Domain")
      .def_static("from_vtk", from_vtk)
      .def("refined", [](const Domain& self) { return unlocked([&] { return self.refined(); }); })
      .def("periodic",
           [](const Domain& self, const std::vector<int>& axes) {
             return unlocked([&] { return self.periodic(axes); });
           })
      .def("bounds",
           [](const Domain& self) {
             const auto [lower, upper] = unlocked([&] { return self.bounds(); });
             return to_buffer(std::array{lower, upper});
           })
      .def_property_readonly("dimension", &Domain::dimension)
      .def_property_readonly("cells", &Domain::cells)
      .def_property_readonly("measure", &Domain::measure)
      .def_property_readonly("arrays", [](const Domain& self) {
        py::list names;
        for (const std::string& name : self.arrays()) names.append(text_of(name));
        return names;
      });
}

py::dict polynomials(const Solution& solution) {
  using namespace py::literals;
  const Polynomials whole = unlocked([&] { return solution.polynomials(); });
  return py::dict("points"_a = to_buffer(whole.points), "topology"_a = to_buffer(whole.topology),
                  "topology_offsets"_a = to_buffer(whole.topology_offsets),
                  "exponents"_a = to_buffer(whole.exponents), "origin"_a = to_buffer(whole.origin),
                  "axes"_a = to_buffer(whole.axes),
                  "coefficients"_a = to_buffer(whole.coefficients),
                  "u_mean"_a = to_buffer(whole.u_mean), "region"_a = to_buffer(whole.region),
                  "error_indicator"_a = to_buffer(whole.error_indicator));
}

void bind_solution(py::module_& module) {
  Class<Solution>(module, "Solution")
      .def_static("load",
                  [](int comm, const std::string& file) {
                    return unlocked([&] { return Solution::load(communicator(comm), file); });
                  })
      .def("save", [](const Solution& self, const std::string& file,
                      bool vertex_values) { unlocked([&] { self.save(file, vertex_values); }); })
      .def("evaluate",
           [](const Solution& self, const py::object& buffer, std::optional<double> outside) {
             const std::vector<Point> points = from_buffer<Point>(buffer);
             return to_buffer(unlocked([&] {
               return outside ? self.evaluate(points, *outside) : self.evaluate(points);
             }));
           })
      .def("integrate",
           [](const Solution& self, const Case& input) {
             return unlocked([&] {
               return self.integrate(input.problem(self.domain()).output.integrals.at(0).second);
             });
           })
      .def("gathered",
           [](const Solution& self) { return unlocked([&] { return self.gathered(); }); })
      .def("output",
           [](const Solution& self, int i) { return unlocked([&] { return self.output(i); }); })
      .def("mode", [](const Solution& self, int i,
                      bool imaginary) { return unlocked([&] { return self.mode(i, imaginary); }); })
      .def("polynomials", polynomials)
      .def("summary", [](const Solution& self) { return text_of(self.summary()); })
      .def_property_readonly("type", [](const Solution& s) { return static_cast<int>(s.type()); })
      .def_property_readonly("domain", [](const Solution& self) { return self.domain(); })
      .def_property_readonly("mass", &Solution::mass)
      .def_property_readonly("max", &Solution::max);
}

void bind_case(py::module_& module) {
  Class<Case>(module, "Case")
      .def_static(
          "read",
          [](int comm, const std::string& file, const Case::Constants& constants) {
            return unlocked([&] { return Case::read(communicator(comm), file, constants); });
          })
      .def_static("parse",
                  [](std::string text, const std::string& name, const Case::Constants& constants,
                     const std::map<std::string, Function>& functions) {
                    Case::Callables callables;
                    for (const auto& [key, function] : functions)
                      callables.emplace(key, std::apply(make_field, function));
                    return Case::parse(std::move(text), name, constants, callables);
                  })
      .def("on", &Case::on)
      .def("integrands",
           [](const Case& self, const Domain& domain, const py::object& buffer) {
             const std::vector<Point> points = from_buffer<Point>(buffer);
             std::vector<double> values(points.size());
             const Problem problem = unlocked([&] { return self.problem(domain); });
             py::list columns;
             for (const auto& integral : problem.output.integrals) {
               unlocked([&] { integral.second.evaluate({points}, values); });
               columns.append(to_buffer(values));
             }
             return columns;
           })
      .def("domain",
           [](const Case& self, int comm, const Options& options) {
             return unlocked([&] { return self.domain(communicator(comm), options); });
           })
      .def("run", [](const Case& self, int comm, const Options& options) {
        const Report report = unlocked([&] { return run(communicator(comm), self, options); });
        return std::pair(text_of(report.summary), report.solution);
      });
}

}  // namespace
}  // namespace spdwg::binding

PYBIND11_MODULE(_core, module) {
  using namespace spdwg::binding;
  module.attr("version") = SPDWG_VERSION;
  bind_errors(module);
  bind_runtime(module);
  bind_callbacks(module);
  bind_domain(module);
  bind_solution(module);
  bind_case(module);
}
