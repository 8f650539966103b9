#pragma once

#include <new>
#include <utility>

#include "reachdb/database.h"

namespace reachdb {

// Keeps other threads out of a database. Each public call holds one while it uses the state; turns
// nest. The outermost forgets any earlier Interrupt.
class Turn {
 public:
  explicit Turn(const Database& database);
  explicit Turn(Keeper& keeper);
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;
  ~Turn();

  // `outcome`, unless it rests on reads from an engine that has lost touch with its nodes.
  template <typename Outcome>
  Outcome Vouch(Outcome outcome) const {
    const Status health = EngineHealth();
    return health.ok() ? std::move(outcome) : Outcome(health.error());
  }

  // Runs a question about provenance in a turn of its own, and vouches for its Result. A lack of
  // memory is an error, after which the database is as it was.
  template <typename Question>
  static auto Ask(const Database& database, const Question& question) -> decltype(question()) {
    const Turn turn(database);
    try {
      return turn.Vouch(question());
    } catch (const std::bad_alloc&) {
      return turn.AbandonQuestion();
    }
  }

 private:
  Status EngineHealth() const;
  Error AbandonQuestion() const;

  Keeper* keeper_;
};

}  // namespace reachdb
