#include "eidolon/core/field.hpp"

#include <sys/mman.h>

#include <cstdlib>

#if defined(__GLIBC__)
#include <malloc.h>
#endif

namespace eidolon {

namespace {
constexpr std::size_t page = 4096;
constexpr int large_block = 32 << 20;
}  // namespace

void prefer_large_pages([[maybe_unused]] void* block, [[maybe_unused]] std::size_t bytes) {
#if defined(MADV_HUGEPAGE)
  if (bytes >= large_block && std::align(page, page, block, bytes) != nullptr) {
    madvise(block, bytes, MADV_HUGEPAGE);
  }
#endif
}

void keep_freed_memory() {
#if defined(__GLIBC__)
  mallopt(M_MMAP_THRESHOLD, large_block);
  mallopt(M_TRIM_THRESHOLD, 4 * large_block);
#endif
}

}  // namespace eidolon
