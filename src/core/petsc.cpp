#include "core/petsc.hpp"

#include <limits>

#include "core/text.hpp"

namespace spdwg {
namespace {

std::string& last_message() {
  static std::string message;
  return message;
}

PetscErrorCode remember(MPI_Comm /*comm*/, int /*line*/, const char* function, const char* /*file*/,
                        PetscErrorCode code, PetscErrorType type, const char* message,
                        void* /*context*/) {
  if (type == PETSC_ERROR_INITIAL) {
    last_message() = fmt::format("{} (in {})", trim(message != nullptr ? message : ""),
                                 function != nullptr ? function : "PETSc");
  }
  return code;
}

// The type that PETSc wants a matrix operation cast to, which differs between its versions.
template <class Function>
Function operation_type(PetscErrorCode (*)(Mat, MatOperation, Function));

// Likewise the type of an error's own message.
template <class Code, class Text>
Text detail_type(PetscErrorCode (*)(Code, const char**, Text*));

using Product = std::function<void(Vec, Vec)>;

Product* product_of(Mat shell) {
  Product* product = nullptr;
  check(MatShellGetContext(shell, &product));
  return product;
}

}  // namespace

void throw_petsc_error(PetscErrorCode code) {
  std::string message = std::exchange(last_message(), {});
  if (message.empty()) {
    const char* text = nullptr;
    decltype(detail_type(PetscErrorMessage)) detail = nullptr;
    (void)PetscErrorMessage(code, &text, &detail);
    message = text != nullptr ? text : fmt::format("error {}", static_cast<int>(code));
    if (PetscInitializeCalled == PETSC_FALSE && !trim(detail).empty()) message = trim(detail);
  }
  switch (code) {
    case PETSC_ERR_ARG_UNKNOWN_TYPE:
    case PETSC_ERR_ARG_OUTOFRANGE:
    case PETSC_ERR_ARG_WRONG:
    case PETSC_ERR_ARG_INCOMP:
    case PETSC_ERR_SUP:
    case PETSC_ERR_USER:
    case PETSC_ERR_USER_INPUT:
    case PETSC_ERR_FILE_OPEN:
      refuse("PETSc cannot work with these options: {}", message);
    case PETSC_ERR_MEM:
      throw Error("out of memory; use more nodes, a coarser mesh or a lower order: " + message);
    default:
      throw Error("PETSc failed: " + message);
  }
}

QuietPetscErrors::QuietPetscErrors() {
  check(PetscPushErrorHandler(remember, nullptr));
}

QuietPetscErrors::~QuietPetscErrors() {
  (void)PetscPopErrorHandler();
}

double norm_of(Vec vector, NormType type) {
  double value = 0;
  check(VecNorm(vector, type, &value));
  return value;
}

OwnedVec vector_like(Vec other) {
  OwnedVec vector;
  check(VecDuplicate(other, vector.out()));
  check(VecZeroEntries(vector));
  return vector;
}

OwnedMat shell_matrix(MPI_Comm comm, std::size_t size, Product multiply) {
  using Operation = decltype(operation_type(MatShellSetOperation));
  const auto rows = static_cast<PetscInt>(size);
  OwnedMat shell;
  check(MatCreateShell(comm, rows, rows, PETSC_DECIDE, PETSC_DECIDE,
                       new Product(std::move(multiply)), shell.out()));
  const auto destroy = +[](Mat self) { return as_callback([&] { delete product_of(self); }); };
  const auto apply =
      +[](Mat self, Vec x, Vec y) { return as_callback([&] { (*product_of(self))(x, y); }); };
  check(MatShellSetOperation(shell, MATOP_DESTROY, reinterpret_cast<Operation>(destroy)));
  check(MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<Operation>(apply)));
  return shell;
}

std::optional<std::string> find_option(const std::string& name) {
  const char* value = nullptr;
  PetscBool found = PETSC_FALSE;
  check(PetscOptionsFindPair(nullptr, nullptr, name.c_str(), &value, &found));
  if (found == PETSC_FALSE) return std::nullopt;
  return value != nullptr ? value : "";
}

bool flag_option(const char* name, bool otherwise) {
  PetscBool value = otherwise ? PETSC_TRUE : PETSC_FALSE;
  check(PetscOptionsGetBool(nullptr, nullptr, name, &value, nullptr));
  return value == PETSC_TRUE;
}

std::string all_options() {
  char* text = nullptr;
  check(PetscOptionsGetAll(nullptr, &text));
  std::string options(trim(text));
  check(PetscFree(text));
  return options;
}

void require_indexable(GlobalIndex unknowns) {
  if (unknowns > std::numeric_limits<PetscInt>::max()) {
    refuse(
        "{} unknowns overflow the 32-bit indices of this PETSc; build spdwg with a PETSc "
        "configured --with-64-bit-indices",
        unknowns);
  }
}

}  // namespace spdwg
