#include "durable/snapshot.h"

#include <fmt/core.h>

#include <string>
#include <string_view>

#include "base/check.h"
#include "base/memory.h"

namespace reachdb::durable {
namespace {

constexpr size_t kFactsFrameBytes = 256U << 10;

class SnapshotWriter {
 public:
  explicit SnapshotWriter(File& file) : file_(&file) {}

  Result<Extent> Write(const Contents& contents) {
    REACHDB_TRY(file_->Write(0, Preamble()));
    REACHDB_TRY(Put(Frame::Kind::kManifest, EncodeManifest(contents.manifest())));
    for (size_t shelf = 0; shelf < contents.manifest().shelves.size(); ++shelf) {
      REACHDB_TRY(contents.Scan(shelf, [&](const Row& row, double expiry) {
        facts_.Add(shelf, row, expiry);
        return facts_.bytes().size() < kFactsFrameBytes ? Status() : PutFacts();
      }));
      if (facts_.count() > 0) REACHDB_TRY(PutFacts());
    }
    REACHDB_TRY(contents.CheckWhole());
    std::string moment;
    PutMoment(contents.moment(), moment);
    REACHDB_TRY(Put(Frame::Kind::kSnapshotEnd, moment));
    REACHDB_TRY(file_->Sync());
    return Extent{.snapshot = size_, .synced = size_, .log = size_, .entries = entries_};
  }

 private:
  Status PutFacts() {
    REACHDB_TRY(Put(Frame::Kind::kFacts, facts_.bytes()));
    entries_ += facts_.count();
    facts_.Clear();
    return {};
  }

  Status Put(Frame::Kind kind, std::string_view body) {
    if (body.size() > kMaxFrameBodyBytes) {
      return Error{fmt::format("a record is past the limit of {} bytes", kMaxFrameBodyBytes)};
    }
    const Frame frame{.kind = kind, .body = body};
    REACHDB_TRY(file_->Write(size_, EncodeFrame(frame, size_)));
    size_ += frame.size();
    return {};
  }

  File* file_;
  uint64_t size_ = kPreambleBytes;
  uint64_t entries_ = 0;
  EntryWriter facts_;
};

}  // namespace

Result<Extent> WriteSnapshot(const Contents& contents, File& file) {
  return WithinMemory([&] { return SnapshotWriter(file).Write(contents); });
}

}  // namespace reachdb::durable
