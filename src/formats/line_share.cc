#include "formats/line_share.h"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <utility>

#include "base/check.h"

namespace reachdb {
namespace {

class FileStretch final : public ByteSource {
 public:
  FileStretch(std::string path, std::shared_ptr<const Descriptor> file, uint64_t begin,
              uint64_t end)
      : path_(std::move(path)), file_(std::move(file)), next_(begin), end_(end) {}

  Result<size_t> Read(std::span<char> space) override {
    const size_t wanted = std::min<uint64_t>(space.size(), end_ - next_);
    const ssize_t count = pread(file_->number(), space.data(), wanted, static_cast<off_t>(next_));
    if (count < 0) return SystemError("read", path_, errno);
    next_ += static_cast<uint64_t>(count);
    return static_cast<size_t>(count);
  }

 private:
  std::string path_;
  std::shared_ptr<const Descriptor> file_;
  uint64_t next_;
  uint64_t end_;
};

// The bytes up to the first line feed and with it, or else all.
Result<uint64_t> LengthOfLine(FileStretch stretch) {
  std::array<char, 4096> block{};
  for (uint64_t length = 0;;) {
    REACHDB_ASSIGN(const size_t count, stretch.Read(block));
    const size_t feed = std::string_view(block.data(), count).find('\n');
    if (feed != std::string_view::npos) return length + feed + 1;
    if (count == 0) return length;
    length += count;
  }
}

}  // namespace

Result<LineShare> OpenLineShare(const std::string& path, uint64_t start, uint32_t number,
                                uint32_t count) {
  REACHDB_ASSIGN(const auto file, Descriptor::ForReading(path));
  struct stat status{};
  if (fstat(file->number(), &status) != 0) return SystemError("read", path, errno);
  const uint64_t size = std::max(start, static_cast<uint64_t>(status.st_size));
  const auto start_of = [&](uint32_t share) -> Result<uint64_t> {
    if (share == 0) return start;
    if (share == count) return size;
    const uint64_t even = start + ((size - start) / count * share);
    REACHDB_ASSIGN(const uint64_t length, LengthOfLine({path, file, even, size}));
    return even + length;
  };
  REACHDB_ASSIGN(const uint64_t begin, start_of(number));
  REACHDB_ASSIGN(const uint64_t end, start_of(number + 1));
  std::array<char, 2> before{};
  if (number > 0 && begin >= before.size()) {
    REACHDB_TRY(FileStretch(path, file, begin - before.size(), begin).Read(before));
  }
  const bool follows_return = before == std::array{'\r', '\n'};
  return LineShare{std::make_unique<FileStretch>(path, file, begin - (follows_return ? 1 : 0), end),
                   follows_return};
}

}  // namespace reachdb
