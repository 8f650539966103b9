#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "formats/descriptor.h"
#include "reachdb/result.h"

namespace reachdb {

// A file, or a decoder on top of one.
class ByteSource {
 public:
  virtual ~ByteSource() = default;

  // Fills the start of `space` and returns how much: 0 only at the end. Waits for input only while
  // it has nothing to give, so a live stream is never held back.
  virtual Result<size_t> Read(std::span<char> space) = 0;
};

// A window that slides over a ByteSource. Views into it last until the next Fill or Peek.
class ByteStream {
 public:
  ByteStream(std::string name, std::unique_ptr<ByteSource> source);
  ByteStream(const std::string& name, std::shared_ptr<const Descriptor> file);

  const std::string& name() const { return name_; }

  // So many bytes past the end of a window that is not empty can be read, and mean nothing.
  static constexpr size_t kSlack = 8;

  std::string_view window() const { return {buffer_.data() + begin_, end_ - begin_}; }
  void Consume(size_t count) { begin_ += count; }

  // Widens the window, or returns false at the end. After a failure every call fails the same way.
  Result<bool> Fill();
  // The window, widened to at least `count` bytes unless the stream ends first.
  Result<std::string_view> Peek(size_t count);
  // Waits for a further byte only while those before it match.
  Result<bool> StartsWith(std::string_view prefix);

  // Bytes consumed after Mark are kept, and Rewind puts them back.
  void Mark() { mark_ = begin_; }
  size_t bytes_since_mark() const { return begin_ - mark_.value_or(begin_); }
  void Rewind();
  void Unmark() { mark_.reset(); }

  // The bytes before the window.
  uint64_t offset() const { return bytes_read_ - window().size(); }

  // An error about the file as a whole.
  Error Fault(std::string message, std::string hint = {}) const;

 private:
  void MakeRoom();

  std::string name_;
  std::unique_ptr<ByteSource> source_;
  std::string buffer_;
  size_t begin_ = 0;
  size_t end_ = 0;
  std::optional<size_t> mark_;
  uint64_t bytes_read_ = 0;
  bool ended_ = false;
  Status failure_;
};

// What is left of `bytes`, in a file that vanishes when closed.
Result<std::shared_ptr<const Descriptor>> CopyToTemporaryFile(ByteStream& bytes);

}  // namespace reachdb
