#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/hash_table.h"
#include "durable/contents.h"
#include "durable/entries.h"
#include "durable/frames.h"

namespace reachdb::durable {

// Where the parts of a file end.
struct Extent {
  uint64_t snapshot = 0;
  uint64_t synced = 0;  // As far as is known.
  uint64_t log = 0;     // The last whole transaction.
  uint64_t entries = 0;
};

// The contents of a file: its snapshot, amended by its log. Rows stay encoded until they are
// scanned, so it takes little more memory than the file.
class Image final : public Contents {
 public:
  // Fails on damage to the snapshot. `path` is for messages.
  static Result<std::unique_ptr<Image>> Parse(std::string bytes, std::string path);

  const Manifest& manifest() const override { return manifest_; }
  Moment moment() const override { return moment_; }
  uint64_t Count(size_t shelf) const override { return facts_[shelf].count; }
  Status Scan(size_t shelf, const FactVisitor& visit) const override;
  // Fails if the log ends before a transaction that had been synced.
  Status CheckWhole() const override;
  // Takes the log to end where it could be read to.
  void AcceptEnd() { extent_.synced = std::min(extent_.synced, extent_.log); }

  const Extent& extent() const { return extent_; }
  std::string_view bytes() const { return bytes_; }
  // Whether anything but a seal and zeros follows the log.
  bool is_torn() const;

 private:
  struct Facts {
    std::vector<std::string_view> snapshot;  // The bodies of frames.
    std::vector<Entry> amendments;           // One for each row that the log names.
    HashMap<std::string_view, size_t> amended;
    uint64_t count = 0;
  };

  Status ReadSnapshot();
  bool TakeSnapshotFrame(const Frame& frame, bool is_first);
  Status ReadLog();
  bool TakeTransaction(std::string_view body);
  template <typename Visitor>
  Status ForEachFact(const Facts& facts, const Visitor& visit) const;

  std::string bytes_;  // The views point into it.
  std::string path_;
  Manifest manifest_;
  Moment moment_;
  Extent extent_;
  std::vector<Facts> facts_;
};

void PutMoment(Moment moment, std::string& out);

}  // namespace reachdb::durable
