#include "durable/image.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "base/check.h"

namespace reachdb::durable {
namespace {

constexpr std::string_view kBadChecksum = "a record fails its checksum, or is cut short";
constexpr std::string_view kBadRecord = "a record is malformed";

Moment ReadMoment(BinaryReader& reader) {
  const Moment moment{reader.Varint(), reader.Double()};
  if (!std::isfinite(moment.clock) || moment.clock < 0) reader.Fail();
  return moment;
}

}  // namespace

void PutMoment(Moment moment, std::string& out) {
  PutVarint(moment.version, out);
  PutDouble(moment.clock, out);
}

template <typename Visitor>
Status Image::ForEachFact(const Facts& facts, const Visitor& visit) const {
  for (const std::string_view body : facts.snapshot) {
    for (BinaryReader reader(body); !reader.AtEnd();) {
      const Entry entry = ReadEntry(reader, facts_.size());
      const bool stands = entry.expiry > moment_.clock && !facts.amended.contains(entry.row);
      if (stands) REACHDB_TRY(visit(entry));
    }
  }
  for (const Entry& entry : facts.amendments) {
    if (entry.expiry > moment_.clock) REACHDB_TRY(visit(entry));
  }
  return {};
}

Result<std::unique_ptr<Image>> Image::Parse(std::string bytes, std::string path) {
  REACHDB_TRY(CheckPreamble(bytes, path));
  auto image = std::make_unique<Image>();
  image->bytes_ = std::move(bytes);
  image->path_ = std::move(path);
  REACHDB_TRY(image->ReadSnapshot());
  REACHDB_TRY(image->ReadLog());
  for (Facts& facts : image->facts_) {
    REACHDB_TRY(image->ForEachFact(facts, [&](const Entry&) {
      ++facts.count;
      return Status();
    }));
  }
  return image;
}

// A snapshot is synced before its file gets its name, so no crash can tear it.
Status Image::ReadSnapshot() {
  for (size_t offset = kPreambleBytes; extent_.snapshot == 0;) {
    const std::optional<Frame> frame = FrameAt(bytes_, offset);
    if (!frame) return Damage(path_, offset, kBadChecksum);
    if (!TakeSnapshotFrame(*frame, offset == kPreambleBytes)) {
      return Damage(path_, offset, kBadRecord);
    }
    offset += frame->size();
    if (frame->kind == Frame::Kind::kSnapshotEnd) extent_.snapshot = offset;
  }
  return {};
}

bool Image::TakeSnapshotFrame(const Frame& frame, bool is_first) {
  if (is_first) {
    std::optional<Manifest> manifest = DecodeManifest(frame.body);
    if (frame.kind != Frame::Kind::kManifest || !manifest) return false;
    manifest_ = *std::move(manifest);
    facts_.resize(manifest_.shelves.size());
    return true;
  }
  BinaryReader reader(frame.body);
  if (frame.kind == Frame::Kind::kSnapshotEnd) {
    moment_ = ReadMoment(reader);
    return reader.ok() && reader.AtEnd();
  }
  const size_t shelf = ReadEntry(reader, facts_.size()).shelf;
  for (++extent_.entries; !reader.AtEnd(); ++extent_.entries) {
    if (ReadEntry(reader, facts_.size()).shelf != shelf) reader.Fail();
  }
  if (frame.kind != Frame::Kind::kFacts || !reader.ok()) return false;
  facts_[shelf].snapshot.push_back(frame.body);
  return true;
}

Status Image::ReadLog() {
  extent_.log = extent_.synced = extent_.snapshot;
  while (const std::optional<Frame> frame = FrameAt(bytes_, extent_.log)) {
    if (frame->kind == Frame::Kind::kSeal) break;
    if (frame->kind != Frame::Kind::kTransaction || !TakeTransaction(frame->body)) {
      return Damage(path_, extent_.log, kBadRecord);
    }
    extent_.synced = std::max(extent_.synced, frame->vouched);
    extent_.log += frame->size();
  }
  extent_.synced = std::max(extent_.synced, MostVouchedFrom(bytes_, extent_.log));
  return {};
}

bool Image::TakeTransaction(std::string_view body) {
  BinaryReader reader(body);
  const Moment before = std::exchange(moment_, ReadMoment(reader));
  for (; !reader.AtEnd(); ++extent_.entries) {
    const Entry entry = ReadEntry(reader, facts_.size());
    if (!reader.ok()) break;
    Facts& facts = facts_[entry.shelf];
    const auto [place, is_new] = facts.amended.try_emplace(entry.row, facts.amendments.size());
    (is_new ? facts.amendments.emplace_back() : facts.amendments[place->second]) = entry;
  }
  return reader.ok() && moment_.version == before.version + 1 && moment_.clock >= before.clock;
}

Status Image::CheckWhole() const {
  return extent_.synced <= extent_.log ? Status() : Damage(path_, extent_.log, kBadChecksum);
}

bool Image::is_torn() const {
  const std::optional<Frame> seal = FrameAt(bytes_, extent_.log);
  return bytes_.find_first_not_of('\0', extent_.log + (seal ? seal->size() : 0)) !=
         std::string::npos;
}

Status Image::Scan(size_t shelf, const FactVisitor& visit) const {
  Row row;
  return ForEachFact(facts_[shelf], [&](const Entry& entry) -> Status {
    BinaryReader reader(entry.row);
    reader.ReadRow(row);
    if (reader.ok() && reader.AtEnd()) return visit(row, entry.expiry);
    return Damage(path_, entry.row.data() - bytes_.data(), kBadRecord);
  });
}

}  // namespace reachdb::durable
