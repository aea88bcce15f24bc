// What the library calls in Python: coefficients, signal handlers, and the list of warnings.
#include <chrono>

#include "binding.hpp"

namespace spdwg::binding {
namespace {

// It is in the message on every rank, which so knows to ask the others for the exception.
constexpr const char* failure_mark = "an exception in Python ended the run";

PyObject* failure = nullptr;
std::vector<MessageParts> warnings;
// The progress's last line that ends a round, and its last other one since.
std::string last_round;
std::string last_line;
PyObject* watcher = nullptr;

double& component(double& value, int) {
  return value;
}
double& component(Point& value, int i) {
  return value[i];
}
double& component(Tensor& value, int i) {
  return value[i / 3][i % 3];
}

template <class T>
void fill(const py::dict& columns, std::span<T> values) {
  std::fill(values.begin(), values.end(), T{});
  for (const auto& [key, buffer] : columns) {
    const int i = key.template cast<int>();
    const std::vector<double> column = from_buffer<double>(buffer);
    if (column.size() != values.size()) throw Error("a callable gave too few or many values");
    for (std::size_t point = 0; point < values.size(); ++point)
      component(values[point], i) = column[point];
  }
}

template <class T>
Field<T> batched(py::object function, bool uses_time) {
  const std::shared_ptr<py::object> shared(new py::object(std::move(function)), [](auto* last) {
    const py::gil_scoped_acquire lock;
    delete last;
  });
  return Field<T>::batched(
      [shared](const Batch& batch, std::span<T> values) {
        call_back([&] {
          fill((*shared)(to_buffer(batch.points), to_buffer(batch.data), batch.t), values);
        });
      },
      uses_time);
}

// Taking the interpreter's lock can cost milliseconds where other threads run, so it is rare.
void check_signals() {
  using Clock = std::chrono::steady_clock;
  static Clock::time_point next;
  if (Clock::now() < next) return;
  call_back([] {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    if (watcher != nullptr) py::handle{watcher}(text_of(last_round), text_of(last_line));
  });
  next = Clock::now() + std::chrono::milliseconds(50);
}

}  // namespace

py::object text_of(std::string_view bytes) {
  return py::reinterpret_steal<py::object>(
      PyUnicode_DecodeUTF8(bytes.data(), static_cast<Py_ssize_t>(bytes.size()), "replace"));
}

py::list to_python(const MessageParts& message) {
  constexpr std::array kinds{"text", "place", "key", "option", "value"};
  py::list parts;
  for (const MessagePart& part : message)
    parts.append(py::make_tuple(kinds[static_cast<int>(part.kind)], text_of(part.text),
                                text_of(part.name), text_of(part.value)));
  return parts;
}

void call_back(const std::function<void()>& work) {
  const py::gil_scoped_acquire lock;
  try {
    work();
  } catch (const py::error_already_set& error) {
    if (error.trace()) PyException_SetTraceback(error.value().ptr(), error.trace().ptr());
    if (failure == nullptr) failure = error.value().inc_ref().ptr();
    throw Error(failure_mark);
  }
}

Case::Callables::mapped_type make_field(py::object function, int components, bool uses_time) {
  if (components == 1) return batched<double>(std::move(function), uses_time);
  if (components == 3) return batched<Point>(std::move(function), uses_time);
  return batched<Tensor>(std::move(function), uses_time);
}

void bind_callbacks(py::module_& module) {
  set_interrupt_handler(check_signals);
  set_warning_parts_handler([](const MessageParts& parts) { warnings.push_back(parts); });
  set_progress_handler([](const std::string& line) {
    last_line = line;
    if (line.starts_with("round ")) last_round = std::exchange(last_line, {});
  });
  module.def("watch", [](const py::object& function) {
    Py_XDECREF(std::exchange(watcher, function.is_none() ? nullptr : function.inc_ref().ptr()));
    last_round = last_line = "";
  });
  module.attr("failure_mark") = failure_mark;
  module.def("take_failure", [] {
    return failure == nullptr ? py::none()
                              : py::reinterpret_steal<py::object>(std::exchange(failure, nullptr));
  });
  module.def("take_warnings", [] {
    py::list messages;
    for (const MessageParts& parts : std::exchange(warnings, {})) messages.append(to_python(parts));
    return messages;
  });
}

}  // namespace spdwg::binding
