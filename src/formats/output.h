#pragma once

#include <cstddef>
#include <memory>
#include <string>

#include "reachdb/result.h"

namespace reachdb {

class Descriptor;

// A buffered file. A failure to write is kept, and reported by every later Flush.
class OutputFile {
 public:
  // Creates or empties the file at `path`. `-` is standard output.
  static Result<OutputFile> Create(const std::string& path);

  // Text waiting to be written: append to it, then call Drain. Destruction discards it.
  std::string& buffer() { return buffer_; }

  // Writes the buffer out if it is large enough to be worth a system call.
  void Drain() {
    if (buffer_.size() >= kDrainBytes) WriteBuffer();
  }

  Status Flush();

 private:
  static constexpr size_t kDrainBytes = 64U << 10;

  OutputFile(std::string name, std::shared_ptr<const Descriptor> file);
  void WriteBuffer();

  std::string name_;
  std::shared_ptr<const Descriptor> file_;
  std::string buffer_;
  int failure_ = 0;  // An errno.
};

}  // namespace reachdb
