#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "database/names.h"
#include "engine/engine.h"
#include "provenance/layout.h"
#include "reachdb/result.h"
#include "reachdb/tuple.h"
#include "rules/pipeline.h"

namespace reachdb {

// An engine whose derivations can be told in the user's terms.
struct Witness {
  Witness(const Compiled& program, Engine& running)
      : compiled(&program), engine(&running), layout(program, running) {}

  const Compiled* compiled;
  Engine* engine;
  provenance::Layout layout;
};

// Finds a witness for each question about provenance. That is the live engine if no rewrite has
// changed how it derives what is asked about. Otherwise a second engine computes what the question
// needs from the same base facts, and is kept until they change or another is needed.
class Witnesses {
 public:
  struct Found {
    Witness* witness = nullptr;
    uint32_t relation = 0;   // A position in its layout's relations.
    bool only_best = false;  // It has just the rows that a minimum or maximum needs.
  };

  // `compiled` and `engine` must outlive this. `views` are the program's, as it was written.
  Witnesses(const Compiled& compiled, Engine& engine, std::span<const View> views,
            Engine::Settings settings);
  ~Witnesses();

  // One that has `fact` if it holds, with all its derivations.
  Result<Found> For(const Tuple& fact);
  // One that has all of the `relations`. With none: of every relation that is not pruned.
  Result<Witness*> For(std::span<const std::string> relations);

  // One in which the minima and maxima `keys` (as Excerpt::of) have all the values that they pass
  // through. Fails past kMaxUnprunedRows.
  Result<Found> WithEarlierValues(const Tuple& fact, std::set<std::string> keys);

  // The rules as written that `relation` needs, with its rows as their one output. With `row`, the
  // output has no columns, and a row only if that one holds.
  Result<Program> ProgramFor(const std::string& relation, const std::optional<Row>& row) const;

  // The program's own spelling. Fails on an unknown relation or a wrong arity.
  Result<std::string> Resolve(const Tuple& fact) const;

  void NoteChange();

 private:
  // A relation that can be asked about.
  struct Topic {
    std::string relation;  // In `written_`.
    std::string key;       // Its Excerpt::of.
    size_t arity = 0;
  };
  // What a second engine computes.
  struct Agenda {
    std::vector<std::string> relations;
    std::optional<Row> row;          // If set, only this row of the one relation.
    bool with_outputs = false;       // They are what lets aggregate selection apply.
    bool is_beyond_outputs = false;  // The live engine has no need of some of it.
    std::set<std::string> unfolded;  // See WithEarlierValues.

    bool operator==(const Agenda&) const = default;
  };
  struct Second;

  void AddTopic(const std::string& name, const std::string& relation);
  void AddView(const View& view);
  Result<const Topic*> FindTopic(const std::string& name) const;
  const Stage* StageThatChanged(std::string_view name) const;
  bool IsPruned(const Topic& topic) const;
  bool IsBeyondOutputs(const Topic& topic) const;
  Result<Compiled> CompileFor(const Agenda& agenda) const;
  Result<Witness*> Compute(Agenda agenda, const Engine::Settings& settings);
  Result<Found> ForPruned(const Topic& topic, const Tuple& fact);

  const Compiled* compiled_;
  Engine* engine_;
  Engine::Settings settings_;
  Program written_;  // With a relation for each view that had none of its own.
  Names names_;
  std::vector<Topic> topics_;  // In the order of `names_`.
  std::optional<Witness> live_;
  std::unique_ptr<Second> second_;
};

}  // namespace reachdb
