// Prints what one core can do at best: the yardsticks for the kernels in docs/performance.md.

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "eidolon/core/field.hpp"
#include "eidolon/core/simd.hpp"
#include "eidolon/core/timers.hpp"

namespace {

using eidolon::Field;
using eidolon::Oct;
using eidolon::simd::Native;

template <class Action>
double best_seconds(const Action& action) {
  double best = INFINITY;
  for (int attempt = 0; attempt < 5; ++attempt) {
    const eidolon::Timers timer;
    action();
    best = std::min(best, timer.elapsed());
  }
  return best;
}

/// Bytes read and written per second by a += s b, on arrays of this size together.
double bandwidth(std::size_t bytes) {
  Field<Oct> a(bytes / (2 * sizeof(Oct)), 1.0);
  const Field<Oct> b(a.size(), 2.0);
  const std::size_t repeats = (std::size_t{1} << 30) / bytes;
  return 1.5 * static_cast<double>(bytes * repeats) / best_seconds([&] {
           for (std::size_t repeat = 0; repeat < repeats; ++repeat) {
             for (std::size_t i = 0; i < a.size(); ++i) a[i] += 0.5 * b[i];
             asm volatile("" : : "r"(a.data()) : "memory");
           }
         });
}

/// Double-precision operations per second, as separate multiplications and additions.
double arithmetic_peak() {
  constexpr int repeats = 50'000'000;
  constexpr int chains = 12;
  return 2.0 * chains * eidolon::simd::width * repeats / best_seconds([&] {
           std::array<Native, chains> x{};
           asm volatile("" : : "r"(x.data()) : "memory");
           for (int repeat = 0; repeat < repeats; ++repeat) {
             for (Native& value : x) value = 0.999 * value + 0.001;
           }
           asm volatile("" : : "r"(x.data()) : "memory");
         });
}

}  // namespace

int main() {
  for (const std::size_t megabytes : {8, 1024}) {
    fmt::print("Bandwidth over {} MB: {:.1f} GB/s\n", megabytes, 1e-9 * bandwidth(megabytes << 20));
  }
  fmt::print("Arithmetic: {:.1f} GFlop/s\n", 1e-9 * arithmetic_peak());
}
