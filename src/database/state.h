#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "database/base_facts.h"
#include "database/catalog.h"
#include "database/input_files.h"
#include "database/loader.h"
#include "database/names.h"
#include "database/view_reader.h"
#include "database/witnesses.h"
#include "engine/engine.h"
#include "reachdb/database.h"
#include "rules/pipeline.h"

namespace reachdb {

// A program running on an engine. It is opened in steps, so that a query of another kind can bring
// its own Program, load its own tables or watch the engine: Create, Load any number of times, then
// Compute. After a failure in any of them it is fit only to be destroyed.
class DatabaseState {
 public:
  struct Setup {
    // Cancels the work under way when it is set. Null: the state gets one of its own.
    std::shared_ptr<std::atomic<bool>> interrupted;
    bool without_outputs = false;
  };

  // Compiles `program`, begins the load and inserts the program's own facts. Ignores the inputs,
  // fact directory and parameters of `options`.
  static Result<std::unique_ptr<DatabaseState>> Create(Program program, const Options& options);
  // Create in two steps, between which stored facts can go in.
  static Result<std::unique_ptr<DatabaseState>> Start(Program program, const Options& options,
                                                      const Setup& setup);
  Status LoadText();
  Result<const BaseRelation*> ExpectFacts(std::string_view name) {
    return catalog_.ExpectFacts(name);
  }
  Status Load(InputFiles& files, InputFiles::Missing missing);
  // `table` was opened to give the columns of `relation`.
  Status Load(std::string_view relation, TableReader& table);
  Status Compute();

  // Replaces the program's outputs with one that `reader` gives.
  void ShowOnly(Output output, std::unique_ptr<OutputReader> reader);
  void GuardUpdates(BaseFacts::Guard guard) { facts_.set_guard(std::move(guard)); }

  // Good while the caller holds a Turn (database/turn.h).
  static DatabaseState& Of(const Database& database);

  // These are in transactions.cc. Stage evaluates a transaction, and undoes it if that fails.
  // Otherwise Commit or Rollback must follow; Commit takes an `on_change` only if `is_watched`.
  Status Stage(const Transaction& transaction, bool is_watched);
  void Commit(const Database::ChangeVisitor& on_change);
  void Rollback();
  Status WhatIf(const Transaction& transaction, const Database::ChangeVisitor& on_change);
  // Undoes a question that an exception cut short, which may have been trying a loss.
  void AbandonQuestion();

  const std::vector<Output>& outputs() const { return outputs_; }
  std::string Explain();
  Statistics statistics() const;

  Result<const OutputReader*> FindOutput(std::string_view name) const;
  const Compiled& compiled() const { return compiled_; }
  const Catalog& catalog() const { return catalog_; }
  const Limits& limits() const { return settings_.limits; }
  Engine& engine() { return *engine_; }
  BaseFacts& facts() { return facts_; }
  Loader& loader() { return loader_; }
  const std::shared_ptr<std::atomic<bool>>& interrupted() const { return interrupted_; }
  // The program before any rewrite, with the outputs that were chosen; its views; and the names of
  // the outputs that it would have had.
  const Program& written() const { return *compiled_.stages.front().program; }
  const std::vector<View>& views() const { return views_; }
  const std::vector<std::string>& DefaultOutputs();
  // Made for the first question about provenance, so that a load pays nothing for it.
  Witnesses& witnesses();

  // For Create.
  DatabaseState(Compiled compiled, Catalog catalog, const Options& options, const Setup& setup);
  // Its parts point at each other.
  DatabaseState(const DatabaseState&) = delete;
  DatabaseState& operator=(const DatabaseState&) = delete;

 private:
  Status Evaluate(const Transaction& transaction);
  void ReportChanges(std::span<const std::unique_ptr<OutputReader>> readers,
                     const Database::ChangeVisitor& on_change);

  Compiled compiled_;
  Catalog catalog_;
  std::shared_ptr<std::atomic<bool>> interrupted_;
  Engine::Settings settings_;
  std::unique_ptr<Engine> engine_;
  BaseFacts facts_;
  Loader loader_;

  // These three are in one order.
  Names output_names_;
  std::vector<Output> outputs_;
  std::vector<std::unique_ptr<OutputReader>> readers_;

  std::vector<View> views_;        // Those of the program as it was written.
  std::vector<View> own_outputs_;  // Likewise.
  std::optional<std::vector<std::string>> default_outputs_;
  std::optional<Witnesses> witnesses_;
};

}  // namespace reachdb
