#include "formats/bytes.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <utility>

#include "base/check.h"

namespace reachdb {
namespace {

constexpr size_t kReadBytes = 64U << 10;

class FileBytes final : public ByteSource {
 public:
  FileBytes(std::string name, std::shared_ptr<const Descriptor> file)
      : name_(std::move(name)), file_(std::move(file)) {}

  Result<size_t> Read(std::span<char> space) override {
    const ssize_t count = read(file_->number(), space.data(), space.size());
    if (count < 0) return SystemError("read", name_, errno);
    return static_cast<size_t>(count);
  }

 private:
  std::string name_;
  std::shared_ptr<const Descriptor> file_;
};

}  // namespace

ByteStream::ByteStream(std::string name, std::unique_ptr<ByteSource> source)
    : name_(std::move(name)), source_(std::move(source)) {}

ByteStream::ByteStream(const std::string& name, std::shared_ptr<const Descriptor> file)
    : ByteStream(name, std::make_unique<FileBytes>(name, std::move(file))) {}

// Bytes move only when the buffer is full, and it is then left at least half empty, so each byte
// moves a constant number of times on average.
void ByteStream::MakeRoom() {
  if (buffer_.size() - end_ >= kReadBytes + kSlack) return;
  const size_t spent = mark_.value_or(begin_);
  std::memmove(buffer_.data(), buffer_.data() + spent, end_ - spent);
  begin_ -= spent;
  end_ -= spent;
  if (mark_) mark_ = 0;
  buffer_.resize(std::max(buffer_.size(), 2 * (end_ + kReadBytes)));
}

Result<bool> ByteStream::Fill() {
  REACHDB_TRY(failure_);
  if (ended_) return false;
  MakeRoom();
  const Result<size_t> count = source_->Read(std::span(buffer_).subspan(end_, kReadBytes));
  if (!count.ok()) {
    failure_ = count.error();
    return count.error();
  }
  end_ += *count;
  bytes_read_ += *count;
  ended_ = *count == 0;
  return !ended_;
}

Result<std::string_view> ByteStream::Peek(size_t count) {
  while (window().size() < count && !ended_) REACHDB_TRY(Fill());
  return window();
}

Result<bool> ByteStream::StartsWith(std::string_view prefix) {
  for (size_t count = 1; count <= prefix.size(); ++count) {
    REACHDB_ASSIGN(const std::string_view start, Peek(count));
    if (!start.starts_with(prefix.substr(0, count))) return false;
  }
  return true;
}

void ByteStream::Rewind() {
  begin_ = mark_.value_or(begin_);
  mark_.reset();
}

Error ByteStream::Fault(std::string message, std::string hint) const {
  return {std::move(message), std::move(hint), {.file = name_}};
}

Result<std::shared_ptr<const Descriptor>> CopyToTemporaryFile(ByteStream& bytes) {
  REACHDB_ASSIGN(auto copy, Descriptor::Temporary());
  for (bool more = true; more;) {
    if (const int failure = copy->WriteAll(bytes.window()); failure != 0) {
      return SystemError("keep a copy of", bytes.name(), failure);
    }
    bytes.Consume(bytes.window().size());
    REACHDB_ASSIGN(more, bytes.Fill());
  }
  return copy;
}

}  // namespace reachdb
