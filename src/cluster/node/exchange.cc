#include "cluster/node/exchange.h"

#include <algorithm>
#include <iterator>
#include <map>
#include <tuple>
#include <utility>

namespace reachdb::cluster {
namespace {

constexpr double kLongWaitSeconds = 3600;  // The transport tells of a lost coordinator.

}  // namespace

Exchange::Exchange(Endpoint& endpoint, std::function<uint64_t()> work_done)
    : endpoint_(endpoint), work_done_(std::move(work_done)) {}

bool Exchange::Fetch(double seconds) {
  endpoint_.Spend(work_done_());
  Result<std::optional<Event>> received = endpoint_.Receive(seconds);
  if (!received.ok()) throw Disconnected(received.error());
  std::optional<Event>& event = *received;
  if (!event) return false;
  if (event->kind == Event::Kind::kLost && event->peer == kCoordinator) throw Disconnected({});
  if (event->kind != Event::Kind::kMessage) return true;
  (event->peer == kCoordinator ? commands_ : mail_)
      .push_back(Unseal(event->peer, std::move(event->message)));
  return true;
}

Letter Exchange::NextCommand() {
  while (commands_.empty()) Fetch(kLongWaitSeconds);
  Letter command = std::move(commands_.front());
  commands_.pop_front();
  step_ = command.step;
  std::erase_if(mail_, [&](const Letter& letter) { return letter.step < step_; });
  return command;
}

bool Exchange::HasCommand() {
  while (commands_.empty() && Fetch(0)) {
  }
  return !commands_.empty();
}

void Exchange::Tell(Say kind, std::string_view body) {
  endpoint_.Spend(work_done_());
  endpoint_.Send(kCoordinator, Seal(kind, step_, body));
}

void Exchange::Send(NodeId to, Say kind, std::string_view body) {
  std::string message = Seal(kind, step_, body);
  Count(message.size());
  endpoint_.Spend(work_done_());
  endpoint_.Send(to, std::move(message));
}

void Exchange::Count(size_t bytes) {
  ++messages_sent_;
  bytes_sent_ += bytes;
}

void Exchange::SetPeers(const Layout& layout, double gathering_seconds) {
  lanes_.clear();
  positions_.clear();
  unsent_.clear();
  unanswered_ = 0;
  for (const NodeId node : layout.nodes) {
    positions_[node] = static_cast<uint32_t>(lanes_.size());
    lanes_.push_back({.node = node});
  }
  if (!positions_.contains(endpoint_.self())) FailAsMalformed(kCoordinator);
  self_ = positions_.at(endpoint_.self());
  gathering_seconds_ = gathering_seconds;
}

Tally Exchange::Settle(Peers::Work work, Receiver receive) {
  if (unanswered_ > 0 || !unsent_.empty()) {  // The step before was abandoned.
    for (Lane& lane : lanes_) lane = {.node = lane.node};
    unsent_.clear();
    unanswered_ = 0;
  }
  lanes_[self_].batch.clear();
  mail_.insert(mail_.begin(), std::move_iterator(early_.begin()), std::move_iterator(early_.end()));
  early_.clear();
  receiver_ = &receive;
  waker_ = kCoordinator;
  has_news_ = true;
  owed_ = {};
  while (true) {
    ReadMail();
    if (std::exchange(has_news_, false)) {
      const Tally done = work();  // Which may add to owed_.
      owed_ += done;
      for (; !unsent_.empty(); unsent_.pop_back()) {
        lanes_[unsent_.back()].is_listed = false;
        Transmit(lanes_[unsent_.back()]);
      }
      continue;
    }
    if (waker_ && unanswered_ == 0) ReportIdle(*waker_);
    if (const std::optional<Tally> tally = TakeNext()) return *tally;
    AwaitMail();
  }
}

void Exchange::SettleUncounted(Peers::Work work, Receiver receive) {
  const std::pair before(messages_sent_, bytes_sent_);
  Settle(work, receive);
  std::tie(messages_sent_, bytes_sent_) = before;
}

// Takes all that has come, so that one run of the work serves it, and one reply.
void Exchange::AwaitMail() {
  Fetch(kLongWaitSeconds);
  const bool brings_work = !mail_.empty() && mail_.back().kind == Say::kRecords;
  const double until = endpoint_.now() + (brings_work ? gathering_seconds_ : 0);
  while (commands_.empty() && Fetch(std::max(0.0, until - endpoint_.now()))) {
  }
}

std::optional<Tally> Exchange::TakeNext() {
  if (commands_.empty()) return std::nullopt;
  if (commands_.front().kind != Say::kNext) throw Abort(Error{"abandoned"});
  const Letter next = NextCommand();
  BinaryReader reader(next.body);
  const Tally tally = ReadTally(reader);
  if (!reader.ok() || waker_) FailAsMalformed(kCoordinator);
  Count(Seal(next.kind, next.step, next.body).size());
  return tally;
}

void Exchange::ReportIdle(NodeId waker) {
  std::string body;
  if (waker != kCoordinator) PutVarint(1, body);
  Put(std::exchange(owed_, {}), body);
  Send(waker, waker == kCoordinator ? Say::kDone : Say::kAck, body);
  waker_.reset();
}

void Exchange::ReadMail() {
  std::map<NodeId, uint64_t> to_answer;
  for (; !mail_.empty(); mail_.pop_front()) {
    Letter& letter = mail_.front();
    if (letter.step != step_) {
      if (letter.step > step_) early_.push_back(std::move(letter));
      continue;
    }
    const auto sender = positions_.find(letter.from);
    const bool is_between_nodes = letter.kind == Say::kRecords || letter.kind == Say::kAck;
    if (sender == positions_.end() || !is_between_nodes) FailAsMalformed(letter.from);
    if (letter.kind == Say::kAck) {
      TakeAck(sender->second, letter.body);
      continue;
    }
    if (waker_) ++to_answer[letter.from];
    if (!waker_) waker_ = letter.from;
    Deliver(sender->second, letter.body);
  }
  for (const auto& [node, count] : to_answer) {
    std::string body;
    PutVarint(count, body);
    Send(node, Say::kAck, body);
  }
}

void Exchange::Deliver(uint32_t sender, std::string_view records) {
  has_news_ = true;
  BinaryReader reader(records);
  (*receiver_)(sender, reader);
  if (!reader.ok()) FailAsMalformed(lanes_[sender].node);
}

void Exchange::TakeAck(uint32_t sender, std::string_view body) {
  Lane& lane = lanes_[sender];
  BinaryReader reader(body);
  const uint64_t count = reader.Varint();
  owed_ += ReadTally(reader);
  if (!reader.ok() || count > lane.unanswered) FailAsMalformed(lane.node);
  lane.unanswered -= static_cast<uint32_t>(count);
  unanswered_ -= count;
}

void Exchange::Post(uint32_t position) {
  Lane& lane = lanes_[position];
  if (position == self_) {
    Deliver(self_, lane.batch);
    lane.batch.clear();
    return;
  }
  if (!std::exchange(lane.is_listed, true)) unsent_.push_back(position);
  if (lane.batch.size() < kBatchBytes) return;
  Transmit(lane);
  HasCommand();
  ReadMail();
}

// A waiting node still reads and answers its mail, so two that wait for each other both go on.
void Exchange::Transmit(Lane& lane) {
  if (lane.batch.empty()) return;
  while (lane.unanswered == kWindow) {
    if (mail_.empty() && commands_.empty()) Fetch(kLongWaitSeconds);
    if (!commands_.empty()) throw Abort(Error{"abandoned"});
    ReadMail();
  }
  ++lane.unanswered;
  ++unanswered_;
  Send(lane.node, Say::kRecords, lane.batch);
  lane.batch.clear();
}

}  // namespace reachdb::cluster
