#include "formats/compression.h"

#define ZLIB_CONST
#include <bzlib.h>
#include <fmt/core.h>
#include <zlib.h>
#include <zstd.h>

#include <array>
#include <cstdint>
#include <utility>

#include "base/check.h"

namespace reachdb {
namespace {

// One library's decoder, for an archive of one or more members laid end to end.
class Codec {
 public:
  enum class State : uint8_t { kInMember, kBetweenMembers, kDamaged };

  Codec() = default;
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;
  virtual ~Codec() = default;

  // Decodes what it can, and shrinks both ranges to what it left unused.
  virtual State Step(std::string_view& input, std::span<char>& space) = 0;
};

class GzipCodec final : public Codec {
 public:
  GzipCodec() { inflateInit2(&stream_, MAX_WBITS + kGzipWrapper); }
  ~GzipCodec() override { inflateEnd(&stream_); }

  State Step(std::string_view& input, std::span<char>& space) override {
    stream_.next_in = reinterpret_cast<const Bytef*>(input.data());
    stream_.avail_in = static_cast<uInt>(input.size());
    stream_.next_out = reinterpret_cast<Bytef*>(space.data());
    stream_.avail_out = static_cast<uInt>(space.size());
    const int outcome = inflate(&stream_, Z_SYNC_FLUSH);
    input.remove_prefix(input.size() - stream_.avail_in);
    space = space.last(stream_.avail_out);
    if (outcome == Z_OK || outcome == Z_BUF_ERROR) return State::kInMember;
    if (outcome != Z_STREAM_END) return State::kDamaged;
    inflateReset(&stream_);
    return State::kBetweenMembers;
  }

 private:
  static constexpr int kGzipWrapper = 16;

  z_stream stream_{};
};

class Bzip2Codec final : public Codec {
 public:
  Bzip2Codec() { BZ2_bzDecompressInit(&stream_, 0, 0); }
  ~Bzip2Codec() override { BZ2_bzDecompressEnd(&stream_); }

  State Step(std::string_view& input, std::span<char>& space) override {
    stream_.next_in = const_cast<char*>(input.data());  // The library only reads through it.
    stream_.avail_in = static_cast<unsigned>(input.size());
    stream_.next_out = space.data();
    stream_.avail_out = static_cast<unsigned>(space.size());
    const int outcome = BZ2_bzDecompress(&stream_);
    input.remove_prefix(input.size() - stream_.avail_in);
    space = space.last(stream_.avail_out);
    if (outcome == BZ_OK) return State::kInMember;
    if (outcome != BZ_STREAM_END) return State::kDamaged;
    BZ2_bzDecompressEnd(&stream_);
    BZ2_bzDecompressInit(&stream_, 0, 0);
    return State::kBetweenMembers;
  }

 private:
  bz_stream stream_{};
};

class ZstdCodec final : public Codec {
 public:
  ~ZstdCodec() override { ZSTD_freeDStream(stream_); }

  State Step(std::string_view& input, std::span<char>& space) override {
    ZSTD_inBuffer from{input.data(), input.size(), 0};
    ZSTD_outBuffer to{space.data(), space.size(), 0};
    const size_t outcome = ZSTD_decompressStream(stream_, &to, &from);
    input.remove_prefix(from.pos);
    space = space.subspan(to.pos);
    if (ZSTD_isError(outcome) != 0) return State::kDamaged;
    return outcome == 0 ? State::kBetweenMembers : State::kInMember;
  }

 private:
  ZSTD_DStream* stream_ = ZSTD_createDStream();
};

struct Compression {
  std::string_view name;
  std::string_view magic;
  std::unique_ptr<Codec> (*make_codec)();
};

template <typename Kind>
std::unique_ptr<Codec> MakeCodec() {
  return std::make_unique<Kind>();
}

constexpr std::array<Compression, 4> kCompressions = {{
    {"gzip", "\x1f\x8b", MakeCodec<GzipCodec>},
    {"bzip2", "BZh", MakeCodec<Bzip2Codec>},
    {"zstd", "\x28\xb5\x2f\xfd", MakeCodec<ZstdCodec>},
    {"zstd", "\x50\x2a\x4d\x18", MakeCodec<ZstdCodec>},  // A skippable frame comes first.
}};

class DecompressedBytes final : public ByteSource {
 public:
  DecompressedBytes(ByteStream archive, const Compression& compression)
      : archive_(std::move(archive)), name_(compression.name), codec_(compression.make_codec()) {}

  Result<size_t> Read(std::span<char> space) override {
    while (true) {
      // Inside a member the codec may hold output that needs no more input.
      if (state_ == Codec::State::kInMember || !archive_.window().empty()) {
        const size_t count = Decode(space);
        if (state_ == Codec::State::kDamaged) return Failure("is damaged");
        if (count > 0) return count;
        if (!archive_.window().empty()) continue;
      }
      REACHDB_ASSIGN(const bool more, archive_.Fill());
      if (more) continue;
      if (state_ == Codec::State::kInMember) return Failure("is cut short");
      return size_t{0};
    }
  }

 private:
  size_t Decode(std::span<char> space) {
    std::string_view input = archive_.window();
    std::span<char> unused = space;
    state_ = codec_->Step(input, unused);
    archive_.Consume(archive_.window().size() - input.size());
    return space.size() - unused.size();
  }

  Error Failure(std::string_view what) const {
    return archive_.Fault(fmt::format("the {} data {}", name_, what),
                          "copy or download the file again");
  }

  ByteStream archive_;
  std::string_view name_;
  std::unique_ptr<Codec> codec_;
  Codec::State state_ = Codec::State::kInMember;
};

// bzip2's magic could begin a word, so the block size and the first block's marker must follow.
Result<bool> IsCompressedBy(const Compression& compression, ByteStream& bytes) {
  REACHDB_ASSIGN(const bool matches, bytes.StartsWith(compression.magic));
  if (!matches || compression.name != "bzip2") return matches;
  REACHDB_ASSIGN(const std::string_view start, bytes.Peek(7));
  return start.size() >= 7 && (start.substr(4, 3) == "1AY" || start.substr(4, 3) == "\x17rE");
}

}  // namespace

Result<bool> Decompress(ByteStream& bytes) {
  for (const Compression& compression : kCompressions) {
    REACHDB_ASSIGN(const bool matches, IsCompressedBy(compression, bytes));
    if (!matches) continue;
    std::string name = bytes.name();
    auto contents = std::make_unique<DecompressedBytes>(std::move(bytes), compression);
    bytes = ByteStream(std::move(name), std::move(contents));
    return true;
  }
  return false;
}

}  // namespace reachdb
