#include "durable/frames.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/binary.h"
#include "base/check.h"

namespace reachdb::durable {
namespace {

constexpr std::string_view kMagic = "reachdb\n";
constexpr size_t kChecksumBytes = 4;

uint32_t HeaderChecksum(std::string_view header, uint64_t offset) {
  std::string place;
  PutFixed64(offset, place);
  return Crc32c(header.substr(0, kFrameHeaderBytes - kChecksumBytes), Crc32c(place));
}

}  // namespace

std::string Preamble() {
  std::string bytes(kMagic);
  PutFixed32(kFormat, bytes);
  PutFixed32(Crc32c(bytes), bytes);
  return bytes;
}

Status CheckPreamble(std::string_view bytes, const std::string& path) {
  BinaryReader reader(bytes);
  if (reader.Bytes(kMagic.size()) != kMagic) {
    return Damage(path, 0, "it does not start as a reachdb database does");
  }
  const uint32_t format = reader.Fixed32();
  const uint32_t checksum = reader.Fixed32();
  if (!reader.ok() || checksum != Crc32c(bytes.substr(0, kPreambleBytes - kChecksumBytes))) {
    return Damage(path, kMagic.size(), "the format number fails its checksum");
  }
  if (format == kFormat) return {};
  return Error{fmt::format("this database has format {}, and this release reads only format {}",
                           format, kFormat),
               "open it with a newer release of reachdb",
               {.file = path}};
}

std::string EncodeFrame(const Frame& frame, uint64_t offset) {
  REACHDB_CHECK(frame.body.size() <= kMaxFrameBodyBytes);
  std::string bytes;
  bytes.reserve(frame.size());
  bytes += static_cast<char>(frame.kind);
  PutFixed32(static_cast<uint32_t>(frame.body.size()), bytes);
  PutFixed64(frame.vouched, bytes);
  PutFixed32(Crc32c(frame.body), bytes);
  PutFixed32(HeaderChecksum(bytes, offset), bytes);
  bytes += frame.body;
  return bytes;
}

std::optional<Frame> FrameAt(std::string_view bytes, size_t offset) {
  if (offset + kFrameHeaderBytes > bytes.size()) return std::nullopt;
  bytes.remove_prefix(offset);
  Frame frame{.kind = static_cast<Frame::Kind>(bytes[0])};
  if (frame.kind < Frame::Kind::kManifest || frame.kind > Frame::Kind::kSeal) return std::nullopt;
  BinaryReader reader(bytes.substr(1));
  const uint32_t size = reader.Fixed32();
  frame.vouched = reader.Fixed64();
  const uint32_t body_checksum = reader.Fixed32();
  if (frame.vouched > offset || reader.Fixed32() != HeaderChecksum(bytes, offset)) {
    return std::nullopt;
  }
  frame.body = reader.Bytes(size);
  if (!reader.ok() || Crc32c(frame.body) != body_checksum) return std::nullopt;
  return frame;
}

uint64_t MostVouchedFrom(std::string_view bytes, size_t offset) {
  uint64_t vouched = 0;
  while ((offset = bytes.find_first_not_of('\0', offset)) != std::string_view::npos) {
    const std::optional<Frame> frame = FrameAt(bytes, offset);
    if (frame) vouched = std::max(vouched, frame->vouched);
    offset += frame ? frame->size() : 1;
  }
  return vouched;
}

Error Damage(const std::string& path, uint64_t offset, std::string_view what) {
  return {fmt::format("the database is damaged at offset {}: {}", offset, what),
          "nothing was changed; restore a backup, or see \"Damage\" in docs/storage.md",
          {.file = path}};
}

}  // namespace reachdb::durable
