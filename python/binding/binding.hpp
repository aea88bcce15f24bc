// What the files of the extension module spdwg._core share. It is a thin front on the public API;
// the package in python/spdwg checks and converts what users give.
//
// Arrays cross as buffers, so that one build serves every version of NumPy.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "spdwg/spdwg.hpp"

namespace spdwg::binding {

namespace py = pybind11;

/// Starts MPI and PETSc if they are not running, and refuses to go on once MPI has ended.
void start();
/// From the Fortran handle that mpi4py's py2f gives.
MPI_Comm communicator(int handle);
void bind_runtime(py::module_& module);

/// A Field<double>, Field<Point> or Field<Tensor> for 1, 3 or 9 components, which calls
/// `function(points, cell data, t)` and gets a dict of the components that are not zero, each an
/// array over the points.
Case::Callables::mapped_type make_field(py::object function, int components, bool uses_time);

/// Runs Python code for the library, which holds no lock on the interpreter. A Python exception
/// is set aside for `take_failure`, and the library gets an Error that it can pass to all ranks.
void call_back(const std::function<void()>& work);
void bind_callbacks(py::module_& module);

/// Messages may quote bytes of a file that are no UTF-8.
py::object text_of(std::string_view bytes);
/// A list of (kind, text, name, value).
py::list to_python(const MessageParts& message);

/// Frees an object that owns a communicator, unless MPI has ended before it.
struct WhileMpiRuns {
  template <class T>
  void operator()(T* object) const {
    int ended = 0;
    MPI_Finalized(&ended);
    if (ended == 0) delete object;
  }
};
template <class T>
using Class = py::class_<T, std::unique_ptr<T, WhileMpiRuns>>;

/// Runs the library, and lets Python's other threads run meanwhile.
template <class Work>
auto unlocked(const Work& work) {
  start();
  const py::gil_scoped_release release;
  return work();
}

/// The content of a contiguous buffer.
template <class T>
std::vector<T> from_buffer(const py::handle& object) {
  Py_buffer view;
  if (PyObject_GetBuffer(object.ptr(), &view, PyBUF_C_CONTIGUOUS) != 0)
    throw py::error_already_set();
  const auto* first = static_cast<const T*>(view.buf);
  std::vector<T> values(first, first + view.len / sizeof(T));
  PyBuffer_Release(&view);
  return values;
}

template <class Values>
py::bytearray to_buffer(const Values& values) {
  const auto bytes = std::as_bytes(std::span(values));
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

}  // namespace spdwg::binding
