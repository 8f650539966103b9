#include "server/feed.h"

#include <fmt/core.h>

#include <random>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "formats/spelling.h"
#include "server/limits.h"

namespace reachdb::server {

class Feed::Subscriber final : public Stream {
 public:
  Subscriber(std::shared_ptr<Feed> feed, uint64_t version, Interest interest, Changes snapshot)
      : feed_(std::move(feed)), version_(version), interest_(std::move(interest)) {
    const std::lock_guard lock(feed_->mutex_);
    ++feed_->figures_.subscribers;
    if (snapshot) {
      feed_->figures_.snapshot_bytes += snapshot_bytes_ = snapshot->bytes();
      Begin("snapshot", std::move(snapshot));
    } else if (feed_->Keeps(version)) {
      // No event, but a client that is cut off before its first one can resume from here.
      opening_ = fmt::format("id: {}\n\n", feed_->EventId(version));
      pieces_ = {opening_};
    }
  }
  Subscriber(const Subscriber&) = delete;
  Subscriber& operator=(const Subscriber&) = delete;

  ~Subscriber() override {
    const std::lock_guard lock(feed_->mutex_);
    --feed_->figures_.subscribers;
    if (!feed_->Keeps(version_)) ++feed_->figures_.dropped;
    feed_->figures_.snapshot_bytes -= snapshot_bytes_;
  }

  bool Read(bool idle, std::string& out) override {
    while (Copy(out)) {
      changes_.reset();
      const std::lock_guard lock(feed_->mutex_);
      feed_->figures_.snapshot_bytes -= std::exchange(snapshot_bytes_, 0);
      if (!feed_->Keeps(version_)) {
        out += kResync;
        return false;
      }
      if (version_ == feed_->version_) {
        if (idle) out += ":\n\n";
        return !feed_->closed_;
      }
      const size_t behind = feed_->version_ - version_++;
      Begin("change", feed_->history_[feed_->history_.size() - behind]);
    }
    return true;
  }

 private:
  // The empty id makes a browser forget the one that it cannot resume from.
  static constexpr std::string_view kResync =
      "event: resync\nid:\n"
      R"(data: {"message":"changes were missed; subscribe again with snapshot=true"})"
      "\n\n";

  void Begin(std::string_view event, Changes changes) {
    changes_ = std::move(changes);
    opening_ = fmt::format("event: {}\nid: {}\ndata: {{\"version\":{},\"changes\":", event,
                           feed_->EventId(version_), version_);
    pieces_ = {opening_};
    changes_->AppendPieces(interest_, pieces_);
    pieces_.emplace_back("}\n\n");
    next_piece_ = 0;
  }

  // Moves what fits of the current event to `out`, and tells whether that was all.
  bool Copy(std::string& out) {
    for (; next_piece_ < pieces_.size(); ++next_piece_) {
      std::string_view& piece = pieces_[next_piece_];
      const std::string_view part = piece.substr(0, kStreamPieceBytes - out.size());
      out += part;
      piece.remove_prefix(part.size());
      if (!piece.empty()) return false;
    }
    return true;
  }

  std::shared_ptr<Feed> feed_;
  uint64_t version_;  // That of the event being sent, or last sent.
  Interest interest_;
  size_t snapshot_bytes_ = 0;
  Changes changes_;
  std::string opening_;
  std::vector<std::string_view> pieces_;  // Of `opening_` and `changes_`.
  size_t next_piece_ = 0;
};

Feed::Feed(uint64_t version, size_t history_bytes)
    : run_(fmt::format("{:08x}-", std::random_device()())),
      version_(version),
      budget_(history_bytes) {}

void Feed::Publish(Changes changes) {
  const std::lock_guard lock(mutex_);
  ++version_;
  figures_.history_bytes += changes->bytes();
  history_.push_back(std::move(changes));
  while (history_.size() > 1 && figures_.history_bytes - history_.front()->bytes() >= budget_) {
    figures_.history_bytes -= history_.front()->bytes();
    history_.pop_front();
  }
}

void Feed::Close() {
  const std::lock_guard lock(mutex_);
  closed_ = true;
}

uint64_t Feed::version() const {
  const std::lock_guard lock(mutex_);
  return version_;
}

Feed::Figures Feed::figures() const {
  const std::lock_guard lock(mutex_);
  return figures_;
}

std::string Feed::EventId(uint64_t version) const { return run_ + std::to_string(version); }

std::optional<uint64_t> Feed::Resume(std::string_view id) const {
  if (!id.starts_with(run_)) return std::nullopt;
  const std::optional<uint64_t> version = PlainInteger(id.substr(run_.size()));
  const std::lock_guard lock(mutex_);
  return version && Keeps(*version) ? version : std::nullopt;
}

std::shared_ptr<Stream> Feed::Subscribe(uint64_t version, Interest interest, Changes snapshot) {
  return std::make_shared<Subscriber>(shared_from_this(), version, std::move(interest),
                                      std::move(snapshot));
}

}  // namespace reachdb::server
