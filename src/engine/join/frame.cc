#include "engine/join/frame.h"

namespace reachdb {

Frame::Frame(const Clause& clause, Workspace& shared)
    : workspace(shared),
      registers(clause.initial_cells),
      premises(clause.body.size()),
      calculator(shared, registers.data()),
      head_stride_(1 + clause.head.key.size() +
                   (clause.head.value == kNoRegister ? 0 : sizeof(Cell) / sizeof(Word))) {
  for (size_t goal = 0; goal < clause.body.size(); ++goal) {
    if (clause.body[goal].recursive) recursive_goals_.push_back(goal);
  }
}

void Frame::Start(const Sight& wanted, const HeadConsumer* head_consumer,
                  const MatchVisitor* visitor) {
  // Enough to hide the wait for memory when the batch is looked up, and no more than stays cached.
  constexpr size_t kBatchHeads = 128;
  sight = wanted;
  rehearsal.table = nullptr;
  consumer_ = head_consumer;
  match_visitor = visitor;
  if (consumer_ != nullptr && heads_.empty()) {
    heads_.resize((kBatchHeads + kSpareHeads) * head_stride_);
    batch_end_ = heads_.data() + (kBatchHeads * head_stride_);
  }
  next_head_ = heads_.data();
  ++workspace.join_epoch;
}

void Frame::Flush() {
  if (next_head_ == heads_.data()) return;
  const auto count =
      static_cast<uint32_t>(next_head_ - heads_.data()) / static_cast<uint32_t>(head_stride_);
  next_head_ = heads_.data();
  workspace.watchdog.Spend(count);
  (*consumer_)({.words = heads_.data(), .count = count, .stride = head_stride_});
}

}  // namespace reachdb
