#pragma once

#include <cstddef>
#include <memory>
#include <new>
#include <vector>

namespace eidolon {

/// Asks the system for large pages for a large block, which it then fills and addresses faster.
void prefer_large_pages(void* block, std::size_t bytes);

/// Makes the allocator keep freed memory, since each regridding frees and takes blocks of similar sizes.
void keep_freed_memory();

/// An allocator that leaves new elements of trivial types unset.
template <class T>
struct UnsetAllocator : std::allocator<T> {
  template <class U>
  struct rebind {
    using other = UnsetAllocator<U>;
  };

  T* allocate(std::size_t count) {
    T* block = std::allocator<T>::allocate(count);
    prefer_large_pages(block, count * sizeof(T));
    return block;
  }
  template <class U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }
  template <class U, class... Arguments>
  void construct(U* place, Arguments&&... arguments) {
    ::new (static_cast<void*>(place)) U(std::forward<Arguments>(arguments)...);
  }
};

/// A vector for values on the mesh. `Field<T>(n)` and `resize(n)` do not clear their elements.
template <class T>
using Field = std::vector<T, UnsetAllocator<T>>;

}  // namespace eidolon
