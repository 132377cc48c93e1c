#pragma once

#include <cstddef>
#include <cstdint>

namespace eidolon {

/// Asks the cache for the item `distance` further on in an array, which need not exist. Stencils reach ahead
/// along the curve in an order that the processor cannot foresee.
template <std::size_t distance = 64, class T>
[[gnu::always_inline]] inline void prefetch_ahead(const T& item) {
  const std::uintptr_t ahead = reinterpret_cast<std::uintptr_t>(&item) + distance * sizeof(T);
  for (std::size_t byte = 0; byte < sizeof(T); byte += 64) {
    __builtin_prefetch(reinterpret_cast<const void*>(ahead + byte));  // NOLINT(performance-no-int-to-ptr)
  }
}

}  // namespace eidolon
