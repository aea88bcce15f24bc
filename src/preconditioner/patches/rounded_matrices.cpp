#include "preconditioner/patches/rounded_matrices.hpp"

#include <cstring>

namespace spdwg {
namespace {

constexpr int lead = 256;  // strips that are fetched ahead; each end has room for so many
constexpr float steps = 32767;
constexpr int half = 1 << 16;

}  // namespace

void RoundedMatrices::reserve(const std::vector<int>& sizes) {
  std::size_t total = 2L * lead;
  for (const std::size_t size : sizes) total += (size + lanes - 1) / lanes * ((size + 1) / 2);
  strips_.reserve(total);
  strips_.resize(lead);
}

std::size_t RoundedMatrices::add(const Eigen::Ref<const Matrix<any, any>>& matrix, double largest) {
  const std::size_t place = strips_.size();
  const double scale = steps / largest;
  for (int row = 0; row < matrix.rows(); row += lanes) {
    for (int j = 0; j < matrix.cols(); j += 2) {
      Pairs& pairs = strips_.emplace_back().pairs;
      for (int i = 0; i < lanes; ++i) {
        // The offset makes the cast round to nearest.
        const auto rounded = [&](int column) {
          return static_cast<int>(scale * matrix(row + i, column) + (half + 0.5)) - half;
        };
        pairs[i] = rounded(j) * half + (rounded(j + 1) & (half - 1));
      }
    }
  }
  return place;
}

void RoundedMatrices::multiply(std::size_t place, int size, float largest, const float* input,
                               float* output, bool ascending) const {
  using Floats = float __attribute__((vector_size(4 * lanes)));
  using Bits = std::uint32_t __attribute__((vector_size(4 * lanes)));
  const Strip* next = &strips_[place];
  const int ahead = ascending ? lead : -lead;
  for (int row = 0; row < size; row += lanes) {
    Floats high{};
    Floats low{};
    for (int j = 0; j < size; j += 2, ++next) {
      __builtin_prefetch(next + ahead, 0, 2);
      const auto raised = reinterpret_cast<Pairs>(reinterpret_cast<Bits>(next->pairs) << 16);
      high += input[j] * __builtin_convertvector(next->pairs >> 16, Floats);
      low += input[j + 1] * __builtin_convertvector(raised, Floats);
    }
    const Floats sum = (high + low / static_cast<float>(half)) * (largest / steps);
    std::memcpy(output + row, &sum, sizeof sum);
  }
}

}  // namespace spdwg
