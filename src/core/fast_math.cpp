// Refuses to compile under fast math, which removes the checks for NaN and infinity and undoes the
// compensated sums.
#define SPDWG_FAST_MATH                                                                          \
  "spdwg gives wrong answers under fast math; drop -ffast-math, -Ofast, -fp-model=fast and the " \
  "like"

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || __FINITE_MATH_ONLY__
static_assert(false, SPDWG_FAST_MATH);
#elif __has_attribute(error)

namespace spdwg {

void refuse_fast_math() __attribute__((error(SPDWG_FAST_MATH)));

// Some parts of fast math set no macro. They show in the optimiser, which then knows these values.
void probe_fast_math(double x) {
  const int is_nan = __builtin_isnan(x);
  const int is_infinite = __builtin_isinf(x);
  const double one = (x + 1) - x;
  if (__builtin_constant_p(is_nan) || __builtin_constant_p(is_infinite) ||
      __builtin_constant_p(one))
    refuse_fast_math();
}

}  // namespace spdwg

#endif
