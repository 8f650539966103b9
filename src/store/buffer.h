#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <type_traits>
#include <utility>

namespace reachdb {

// As realloc, but throws std::bad_alloc, and asks for huge pages behind a large block.
void* Reallocate(void* block, size_t bytes);

// A vector for large arrays of plain data. It grows by remapping rather than copying, so its peak
// is its size, and it leaves new elements unset.
template <typename T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Buffer() = default;
  Buffer(Buffer&& other) noexcept { *this = std::move(other); }
  Buffer& operator=(Buffer&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
    return *this;
  }
  ~Buffer() { std::free(data_); }

  size_t size() const { return size_; }
  size_t bytes() const { return size_ * sizeof(T); }
  T* data() { return data_; }
  const T* data() const { return data_; }
  T& operator[](size_t position) { return data_[position]; }
  const T& operator[](size_t position) const { return data_[position]; }

  void Resize(size_t size) {
    if (size > capacity_) [[unlikely]] {
      Reserve(std::max(size, 2 * capacity_));
    }
    size_ = size;
  }

  // Returns the first of `count` new elements.
  T* Extend(size_t count) {
    Resize(size_ + count);
    return data_ + size_ - count;
  }

  void ShrinkToFit() { Reserve(std::max<size_t>(size_, 1)); }

 private:
  void Reserve(size_t capacity) {
    data_ = static_cast<T*>(Reallocate(data_, capacity * sizeof(T)));
    capacity_ = capacity;
  }

  T* data_ = nullptr;
  size_t size_ = 0;
  size_t capacity_ = 0;
};

}  // namespace reachdb
