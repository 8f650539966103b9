#include "database/turn.h"

#include "base/memory.h"
#include "database/keeper.h"

namespace reachdb {

Turn::Turn(const Database& database) : Turn(Keeper::Of(database)) {}

Turn::Turn(Keeper& keeper) : keeper_(&keeper) {
  keeper.mutex_.lock();
  if (keeper.turns_++ == 0) keeper.interrupted_->store(false);
}

Turn::~Turn() {
  --keeper_->turns_;
  keeper_->mutex_.unlock();
}

Status Turn::EngineHealth() const { return keeper_->generation().state().engine().health(); }

Error Turn::AbandonQuestion() const {
  const Status undone = keeper_->Irrevocably([this] {
    keeper_->generation().state().AbandonQuestion();
    return Status();
  });
  return undone.ok() ? OutOfMemory() : undone.error();
}

DatabaseState& DatabaseState::Of(const Database& database) {
  return Keeper::Of(database).generation().state();
}

}  // namespace reachdb
