#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "reachdb/result.h"

namespace reachdb {

// An open file, closed on destruction.
class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor();

  // For both, `-` is the standard stream.
  static Result<std::shared_ptr<const Descriptor>> ForReading(const std::string& path);
  static Result<std::shared_ptr<const Descriptor>> ForWriting(const std::string& path);
  // A file with no name, which vanishes when closed.
  static Result<std::shared_ptr<const Descriptor>> Temporary();

  int number() const { return number_; }

  // Returns an errno, or 0.
  int WriteAll(std::string_view bytes) const;

 private:
  int number_;
};

bool PathExists(const std::string& path);

bool IsRegularFile(const std::string& path);
// Whether what is read from `path` is gone, as from a pipe or standard input.
bool IsPipe(const std::string& path);

// What messages call the input at `path`.
std::string InputName(const std::string& path);

// "cannot ACTION `name`: " and the system's words for `error_number`.
Error SystemError(std::string_view action, std::string_view name, int error_number);

}  // namespace reachdb
