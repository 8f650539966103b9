#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

#include "server/changes.h"
#include "server/http.h"

namespace reachdb::server {

// The recent changes, which all subscribers read from one place. A subscriber is only a version, so
// publishing costs the same for any number of them, and none can hold it up or make it keep more.
// Safe for any threads. A Feed is owned by a shared_ptr.
//
// Invariant: a change is kept until `history_bytes` of later ones have been published.
class Feed : public std::enable_shared_from_this<Feed> {
 public:
  using Changes = std::shared_ptr<const ChangeSet>;

  struct Figures {
    uint64_t subscribers = 0;
    uint64_t dropped = 0;  // Those that were left behind by the history.
    uint64_t history_bytes = 0;
    uint64_t snapshot_bytes = 0;
  };

  // `version` is that of the rows as they stand. Each change published adds one.
  Feed(uint64_t version, size_t history_bytes);

  void Publish(Changes changes);
  // Each stream ends once it has sent all that was published.
  void Close();

  uint64_t version() const;
  Figures figures() const;

  // An event's id names this run of the server too, since a version alone can mean other rows after
  // a restart without --db, or from a backup.
  std::string EventId(uint64_t version) const;
  // The version that `id` names, if all the changes after it are still kept.
  std::optional<uint64_t> Resume(std::string_view id) const;

  // Server-sent events: `snapshot` if there is one, which holds the rows at `version`, and then the
  // changes after `version`. If ever those are no longer kept, `resync` ends the stream.
  std::shared_ptr<Stream> Subscribe(uint64_t version, Interest interest, Changes snapshot = {});
  // A stream of `resync` alone.
  std::shared_ptr<Stream> TurnAway() { return Subscribe(UINT64_MAX, {}); }

 private:
  class Subscriber;

  bool Keeps(uint64_t version) const {
    return version <= version_ && version_ - version <= history_.size();
  }

  const std::string run_;
  mutable std::mutex mutex_;
  uint64_t version_;
  size_t budget_;
  std::deque<Changes> history_;  // The last leads to `version_`.
  Figures figures_;
  bool closed_ = false;
};

}  // namespace reachdb::server
