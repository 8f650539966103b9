#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <variant>

namespace reachdb {

// Where in a user's text something is. Lines and columns count from 1; 0 means "not known".
struct Place {
  std::string file;
  size_t line = 0;
  size_t column = 0;  // In bytes.
  size_t length = 0;  // Bytes to underline.
  std::string text;   // The whole line, without its end.
};

// What went wrong, where, and the likely way out.
struct Error {
  std::string message;
  std::string hint;
  Place place;

  // "file:line:column: SEVERITY: message", the line with the place underlined, and the hint.
  // Ends with a newline. Long lines are clipped and control characters are not passed through.
  std::string ToString(const char* severity = "error") const;
};

// A value, or the error that prevented it. Reading the side that is absent throws.
template <typename T>
class [[nodiscard]] Result {
 public:
  Result(T value) : held_(std::in_place_index<0>, std::move(value)) {}
  Result(Error error) : held_(std::in_place_index<1>, std::move(error)) {}

  bool ok() const { return held_.index() == 0; }
  const Error& error() const { return std::get<1>(held_); }

  T& operator*() & { return std::get<0>(held_); }
  const T& operator*() const& { return std::get<0>(held_); }
  T&& operator*() && { return std::get<0>(std::move(held_)); }
  T* operator->() { return &**this; }
  const T* operator->() const { return &**this; }

 private:
  std::variant<T, Error> held_;
};

// Success, or an error. Default-constructed, it is success.
class [[nodiscard]] Status {
 public:
  Status() = default;
  Status(Error error) : held_(std::move(error)) {}

  bool ok() const { return held_.index() == 0; }
  const Error& error() const { return std::get<1>(held_); }

 private:
  std::variant<std::monostate, Error> held_;
};

}  // namespace reachdb
